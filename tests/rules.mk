# One program holds every TEST of tests/*.c. It runs against emcs.c: see tests/library.c.
# WITHOUT names files to leave out, for a system that lacks what they need.
TEST_SOURCES = $(filter-out $(WITHOUT),$(sort $(wildcard tests/*.c)))
TEST_OBJECTS = $(call objects,$(TEST_SOURCES)) $(filter-out $(call objects,$(WITHOUT)),$(TOOL_OBJECTS))

$(BUILD)/tests/list.inc: FORCE
	@mkdir -p $(@D)
	@sed -n -e 's/^TEST(\([a-z0-9_]*\)).*/LISTED(\1, "")/p' \
		-e '/^TAGGED_TEST(.*,$$/N' -e 's/^TAGGED_TEST\(([^)]*)\).*/LISTED\1/p' $(TEST_SOURCES) > $@.new
	@cmp -s $@.new $@ || cp $@.new $@

$(BUILD)/tests/main.o: $(BUILD)/tests/list.inc
$(BUILD)/tests/%.o: COMPILE += -Isrc -I$(BUILD)/tests

$(BUILD)/tests/library.o: emcs.c

$(BUILD)/run-tests: $(TEST_OBJECTS)
	$(LINK) -pthread

.PHONY: test
test: all $(BUILD)/run-tests
	@DATA='$(DATA)' BUILD='$(BUILD)' $(BUILD)/run-tests $(ONLY)
