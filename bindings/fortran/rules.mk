# The Fortran binding. These rules take gfortran's flags and GNU ld's; the module needs neither.
ifeq ($(origin FC),default)
FC = gfortran
endif
FORTRAN = bindings/fortran
FORTRAN_BUILD = $(BUILD)/fortran
FORTRAN_MODULE = $(FORTRAN)/emcs_module.f90 $(wildcard $(FORTRAN)/*.inc)
FORTRAN_TESTS = $(patsubst %,$(FORTRAN)/tests/%.f90,fixture calls lifetime copies main)
FORTRAN_COMPILE = $(FC) -std=f2008 -Wall -Wextra -pedantic -Wimplicit-interface -Wtrampolines \
	-Werror -ffree-line-length-100 -g $(filter -fsanitize%,$(CFLAGS)) $(FFLAGS)
FORTRAN_LINK = $(BUILD)/emcs.o $(LDFLAGS) -pthread -Wl,-z,noexecstack
FINDENT = findent -i3 -c3 -Rr

# The tests run with every run-time check, and again as a user would compile the module.
FORTRAN_VARIANTS = checked optimized
FORTRAN_checked = -Og -fcheck=all,no-array-temps
FORTRAN_optimized = -O2 -fopenmp

$(FORTRAN_BUILD)/%/emcs_module.o: $(FORTRAN_MODULE)
	@mkdir -p $(@D)
	$(FORTRAN_COMPILE) $(FORTRAN_$*) -J$(@D) -c -o $@ $<

# One check for each status in emcs.h, which does not compile if the module lacks the name.
$(FORTRAN_BUILD)/statuses.inc: emcs.h
	@mkdir -p $(@D)
	sed -n "s/^ *\(EMCS_[A-Z0-9_]*\) = \(-*[0-9]*\).*/call check_status(\1, \2, '\1')/p" $< > $@

# The wrappers of tests/copies.f90 must also see the allocations of the run-time library.
$(FORTRAN_BUILD)/%/run-tests: $(FORTRAN_BUILD)/%/emcs_module.o $(FORTRAN_TESTS) \
		$(FORTRAN_BUILD)/statuses.inc $(BUILD)/emcs.o
	$(FORTRAN_COMPILE) $(FORTRAN_$*) -O0 -J$(@D) -I$(FORTRAN_BUILD) -o $@ $(FORTRAN_TESTS) $< \
		$(FORTRAN_LINK) -static-libgfortran -Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc

$(FORTRAN_BUILD)/%/example: $(FORTRAN_BUILD)/%/emcs_module.o $(FORTRAN)/example.f90 $(BUILD)/emcs.o
	$(FORTRAN_COMPILE) $(FORTRAN_$*) -J$(@D) -o $@ $(FORTRAN)/example.f90 $< $(FORTRAN_LINK)

.PHONY: test-fortran lint-fortran
test-fortran: $(BUILD)/first $(FORTRAN_VARIANTS:%=$(FORTRAN_BUILD)/%/run-tests) \
		$(FORTRAN_VARIANTS:%=$(FORTRAN_BUILD)/%/example)
	@for variant in $(FORTRAN_VARIANTS); do \
		sh $(FORTRAN)/tests/run.sh $(FORTRAN_BUILD)/$$variant $(BUILD)/first || exit 1; done

lint-fortran: $(FORTRAN_BUILD)/statuses.inc
	@for file in $(FORTRAN_MODULE) $(FORTRAN_TESTS) $(FORTRAN)/example.f90; do \
		$(FINDENT) < $$file | diff -u $$file - || exit 1; done
	@mkdir -p $(FORTRAN_BUILD)/lint
	$(FORTRAN_COMPILE) -fsyntax-only -fimplicit-none -J$(FORTRAN_BUILD)/lint -I$(FORTRAN_BUILD) \
		$(FORTRAN)/emcs_module.f90 $(FORTRAN_TESTS) $(FORTRAN)/example.f90
