# The formatter and the linter, on FILES or else on every C file but the generated one and links.
FILES = $(filter-out emcs.c bindings/rust/c/% bindings/fortran/%, \
	$(shell git ls-files -co --exclude-standard '*.c' '*.h' '*.inc'))
TIDY_FLAGS = -std=c11 -I. -Isrc -I$(BUILD)/tests $(HYPRE_FLAGS) $(PETSC_FLAGS)

# At its usual depth the static analyser takes a quarter of an hour on two cores.
TIDY = clang-tidy --quiet --extra-arg=-Xclang --extra-arg=-analyzer-config \
	--extra-arg=-Xclang --extra-arg=max-nodes=20000

.PHONY: format check-format lint
format:
	clang-format -i $(FILES)

check-format:
	clang-format --dry-run --Werror $(FILES)

lint: check-format $(BUILD)/tests/list.inc
	printf '%s\n' $(filter %.c,$(FILES)) | \
		xargs -P 2 -I {} $(TIDY) {} -- $(TIDY_FLAGS)

# Fails if the committed emcs.c is not what the sources give.
.PHONY: check-generated check-sources
check-generated:
	@sh packaging/amalgamate.sh $(SOURCES) | cmp -s - emcs.c || \
		{ echo 'emcs.c is stale: run make, and commit it' >&2; exit 1; }

# Compiles each source of the library by itself, with warnings as errors.
check-sources: $(SOURCES:%=%.checked)
%.checked: %
	$(COMPILE) -Isrc -Werror -fsyntax-only $<

# The share of emcs.c's lines that the tests run, by gcc and gcov. The listing stays in
# $(BUILD)/coverage/emcs.c.gcov, with ##### before each line that did not run.
COVERAGE = $(BUILD)/coverage
LEAST_COVERAGE = 95

$(COVERAGE)/library.o: tests/library.c emcs.c emcs.h
	@mkdir -p $(@D)
	$(COMPILE) -Og --coverage -c -o $@ $<

$(COVERAGE)/run-tests: $(COVERAGE)/library.o $(filter-out %/library.o,$(TEST_OBJECTS))
	$(LINK) -pthread --coverage

.PHONY: coverage
coverage: all $(COVERAGE)/run-tests
	@rm -f $(COVERAGE)/library.gcda
	@DATA='$(DATA)' BUILD='$(BUILD)' $(COVERAGE)/run-tests > $(COVERAGE)/tests.log || \
		{ grep -v ^ok $(COVERAGE)/tests.log; exit 1; }
	@gcov --stdout $(COVERAGE)/library.o > $(COVERAGE)/emcs.c.gcov
	@awk -v least=$(LEAST_COVERAGE) -f packaging/coverage.awk $(COVERAGE)/emcs.c.gcov
