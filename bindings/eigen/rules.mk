# The header for Eigen; see docs/bindings.md. Needs a C++ compiler, and Eigen by pkg-config.
EIGEN_FLAGS = -std=c++11 -I. -Ibindings/eigen \
	$(patsubst -I%,-isystem %,$(shell pkg-config --cflags-only-I eigen3))

$(BUILD)/eigen-tests: bindings/eigen/test.cpp bindings/eigen/emcs_eigen.h $(BUILD)/emcs.o \
		$(BUILD)/sparse_ldl.o
	$(CXX) $(EIGEN_FLAGS) -Wall -Wextra -Wpedantic -Wconversion -Werror $(THREADS) $(LDFLAGS) \
		-o $@ $(filter-out %.h,$^)

.PHONY: test-eigen lint-eigen
test-eigen: $(BUILD)/eigen-tests
	@$<

lint-eigen:
	clang-format --dry-run --Werror bindings/eigen/*.cpp
	$(TIDY) bindings/eigen/test.cpp -- $(EIGEN_FLAGS)
