# The formatter and the linter, on FILES or else on every C file but the generated one.
FILES = $(filter-out emcs.c,$(shell git ls-files -co --exclude-standard '*.c' '*.h' '*.inc'))
TIDY_FLAGS = -std=c11 -I. -Isrc -I$(BUILD)/tests $(HYPRE_FLAGS)

.PHONY: format lint
format:
	clang-format -i $(FILES)

lint: $(BUILD)/tests/list.inc
	clang-format --dry-run --Werror $(FILES)
	printf '%s\n' $(filter %.c,$(FILES)) | \
		xargs -P 2 -I {} clang-tidy --quiet {} -- $(TIDY_FLAGS)

# Fails if the committed emcs.c is not what the sources give.
.PHONY: check-generated check-sources
check-generated:
	@sh tools/amalgamate.sh $(SOURCES) | cmp -s - emcs.c || \
		{ echo 'emcs.c is stale: run make, and commit it' >&2; exit 1; }

# Compiles each source of the library by itself, with warnings as errors.
check-sources: $(SOURCES:%=%.checked)
%.checked: %
	$(COMPILE) -Isrc -Werror -fsyntax-only $<
