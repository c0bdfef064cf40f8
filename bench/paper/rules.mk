# ONLY picks parts by name: 2008.3 is one table, 2008 all of that paper's, cost the timings.
# SIMD=auto runs the tables of Examples 1 to 4 on the vector kernels.
$(BUILD)/paper: $(call objects,bench/paper/*.c) $(TOOL_OBJECTS) $(BUILD)/emcs.o
	$(LINK)

# The tests run a few rows of the tables.
$(BUILD)/run-tests $(BUILD)/coverage/run-tests: $(call objects,$(addprefix bench/paper/,experiment.c published_*.c robustness.c skeleton.c table.c))

.PHONY: paper
paper: $(BUILD)/paper
	@$(BUILD)/paper $(ONLY)
