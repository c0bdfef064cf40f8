# The PETSc plug-in; see docs/petsc.md. Needs PETSc and MPI, both found by pkg-config.
PETSC = $(BUILD)/bindings/petsc
PETSC_PACKAGES ?= PETSc mpi
PETSC_FLAGS = -Ibindings/petsc \
	$(patsubst -I%,-isystem %,$(shell pkg-config --cflags-only-I $(PETSC_PACKAGES)))
# Several builds of PETSc may share one soname, so the programs remember the folder of theirs.
PETSC_LIBS = $(shell pkg-config --libs $(PETSC_PACKAGES)) \
	-Wl,-rpath,$(shell pkg-config --variable=libdir $(firstword $(PETSC_PACKAGES)))
PETSC_PLUGIN = $(BUILD)/libemcs_petsc.so
MODELS = $(TOOL_OBJECTS)
WITH_PLUGIN = -L$(BUILD) -lemcs_petsc -Wl,-rpath,'$$ORIGIN' $(PETSC_LIBS) -lm

$(PETSC)/%.o: COMPILE += $(PETSC_FLAGS) -fPIC -fvisibility=hidden

$(PETSC)/emcs.o: emcs.c emcs.h
	@mkdir -p $(@D)
	$(COMPILE) -c -o $@ emcs.c

$(PETSC_PLUGIN): $(call objects,bindings/petsc/*.c) $(PETSC)/emcs.o
	$(LINK) -shared $(PETSC_LIBS)

$(BUILD)/petsc-example: $(PETSC)/example/main.o $(MODELS) | $(PETSC_PLUGIN)
	$(LINK) $(WITH_PLUGIN)

.PHONY: petsc
petsc: $(PETSC_PLUGIN) $(BUILD)/petsc-example

# Only these two files: see packaging/rules.mk for the folders.
.PHONY: install-petsc uninstall-petsc
install-petsc: $(PETSC_PLUGIN)
install-petsc uninstall-petsc:
	@sh packaging/install.sh $(@:-petsc=) $(BUILD) petsc

$(BUILD)/petsc-tests: $(addprefix $(PETSC)/,tests/plugin.o tests/fixture.o emcs.o) $(MODELS) \
		| $(PETSC_PLUGIN)
	$(LINK) $(WITH_PLUGIN)

$(BUILD)/petsc-unchanged: $(PETSC)/tests/unchanged.o
	$(LINK) $(PETSC_LIBS)

.PHONY: test-petsc bench-petsc
test-petsc: petsc $(BUILD)/petsc-tests $(BUILD)/petsc-unchanged
	@sh bindings/petsc/tests/run.sh $(BUILD) '$(DATA)'

bench-petsc: petsc
	@sh bindings/petsc/bench.sh $(BUILD)/petsc-example '$(DATA)' $(ROUNDS) $(ONLY)
