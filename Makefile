# make        emcs.c, the examples and emcs-solve, into build/
# make test   the tests; DATA=folder adds those on public data, ONLY=word picks some by name,
#             SIMD=avx2 runs them on that vector level
# make demo   a high-contrast problem, with a picture
# make paper  the papers' tables beside our counts
# make bench  emcs beside hypre and CHOLMOD; see docs/performance.md
# make cortex-m  the bare-metal example, under qemu; see docs/embedding.md
# make coverage  the share of the library's lines that the tests run; fails below 95%
# make install, make uninstall, make dist  see docs/install.md
# make test-bindings  the packages for Python and the other languages; see docs/developing.md
# make petsc, make test-petsc, make bench-petsc, make install-petsc  the PETSc plug-in; see docs/petsc.md
# make lint   the formatter's check and the linter

CFLAGS ?= -O2
BUILD ?= build
# Before version 2.34, glibc has no threads without this.
THREADS ?= -pthread
WARNINGS = -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes \
	-Wmissing-prototypes -Wvla
COMPILE = $(CC) -std=c11 $(WARNINGS) $(THREADS) $(CPPFLAGS) $(CFLAGS) -I.
# A short line for each step, or with V=1 its command.
SILENT = $(findstring s,$(firstword -$(MAKEFLAGS)))
say = $(if $(V),,@$(if $(SILENT),,echo '$(1)'; ))
LINK = $(call say,link    $@)$(CC) $(THREADS) $(CFLAGS) $(LDFLAGS) -o $@ $^ -lm

FLOORS = base linear input direct schwarz supports reduced basis multilevel system api
SOURCES = $(foreach floor,$(FLOORS),$(sort $(wildcard src/$(floor)/*.c src/$(floor)/*/*.c)))

objects = $(patsubst %.c,$(BUILD)/%.o,$(sort $(wildcard $(1))))
# Only these tools call the library.
FLOW_OBJECTS = $(call objects,$(addprefix tools/field/,circuit.c domain.c flow.c job.c pressure.c refine.c upscale.c))
TOOL_OBJECTS = $(filter-out $(FLOW_OBJECTS),$(call objects,tools/field/*.c tools/io/*.c tools/io/*/*.c tools/models/*.c))

.PHONY: all clean FORCE
.SECONDARY:
all: emcs.c

# Timestamps say nothing after a checkout, so compare the text.
emcs.c: FORCE
	@mkdir -p $(BUILD)
	@sh packaging/amalgamate.sh $(SOURCES) > $(BUILD)/emcs.c.new
	@cmp -s $(BUILD)/emcs.c.new $@ || cp $(BUILD)/emcs.c.new $@

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(call say,compile $<$(if $(filter emcs.c %/library.c,$<), (the whole library: about a minute)))$(COMPILE) -MMD -MP -c -o $@ $<

clean:
	rm -rf $(BUILD)

include $(sort $(wildcard */rules.mk tests/*/rules.mk bench/*/rules.mk bindings/*/rules.mk))
include packaging/checks.mk
-include $(wildcard $(BUILD)/*.d $(BUILD)/*/*.d $(BUILD)/*/*/*.d $(BUILD)/*/*/*/*.d)
