# Each language's own tests and checks, and then its example as a user builds it.
LANGUAGES = python fortran rust go eigen

.PHONY: test-bindings test-packages lint-bindings
test-bindings: $(LANGUAGES:%=test-%) test-packages
lint-bindings: $(LANGUAGES:%=lint-%)

test-packages:
	@PYTHON='$(PYTHON)' sh packaging/test.sh
