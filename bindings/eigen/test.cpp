// The tests of emcs_eigen.h, and of the declarations of sparse_ldl.c in C++.
#include "emcs_eigen.h"

#define SPARSE_LDL_DECLARATIONS_ONLY
#include "sparse_ldl.c" // NOLINT(bugprone-suspicious-include): it is its own header

#include <Eigen/IterativeLinearSolvers>

#include <cstdio>
#include <cstdlib>
#include <vector>

namespace {

using Sparse = Eigen::SparseMatrix<double>;
using Eigen::MatrixXd;
using Eigen::VectorXd;

const int SIDE = 60;
const int N = SIDE * SIDE;
int passed = 0;
int failed = 0;

void check(bool holds, const char *what) {
    std::printf("%s %s\n", holds ? "ok     " : "FAILED ", what);
    (holds ? passed : failed)++;
}

// A grid that is held along one side, with stripes of that coefficient.
Sparse striped_grid(double contrast) {
    std::vector<Eigen::Triplet<double>> terms;
    for (int i = 0; i < N; i++) {
        const double weight = i % SIDE % 6 > 3 ? contrast : 1;
        for (const int j : {i - SIDE, i % SIDE > 0 ? i - 1 : i}) {
            terms.emplace_back(i, i, j == i ? 0 : weight);
            if (j >= 0 && j != i) {
                terms.insert(terms.end(), {{j, j, weight}, {i, j, -weight}, {j, i, -weight}});
            }
        }
    }
    Sparse a(N, N);
    a.setFromTriplets(terms.begin(), terms.end());
    return a;
}

bool solves(const Sparse &a, const MatrixXd &b, const MatrixXd &x) {
    return (b - a * x).norm() <= 1.1e-8 * b.norm();
}

void test_solver(const Sparse &a, const VectorXd &b) {
    Eigen::EmcsSolver<> solver(a);
    const VectorXd x = solver.solve(b);
    check(solver.info() == Eigen::Success && solves(a, b, x) && solver.iterations() < 40,
          "compute and solve");
    check(solves(a, b, solver.solveWithGuess(b, x)) && solver.iterations() == 0, "a guess");
    const MatrixXd many = MatrixXd::Random(N, 5);
    check(solves(a, many, solver.solve(many)), "several right-hand sides");

    const Sparse moved = striped_grid(1500);
    solver.factorize(moved);
    check(solves(moved, b, solver.solve(b)) &&
              std::string(emcs_summary(solver.handle())).find("reused") != std::string::npos,
          "factorize reuses the build");
    const Eigen::SparseMatrix<double, Eigen::RowMajor, long> upper =
        a.triangularView<Eigen::Upper>();
    Eigen::EmcsSolver<Eigen::Upper> of_upper;
    check(solves(a, b, of_upper.analyzePattern(upper).factorize(upper).solve(b)),
          "one triangle, by rows, with long indices");

    const double functions = solver.get("basis_count");
    MatrixXd modes(N, 2);
    modes << VectorXd::Ones(N), VectorXd::LinSpaced(N, 0, 1);
    solver.setNearNullSpace(modes).compute(a);
    check(solves(a, b, solver.solve(b)) && solver.get("basis_count") != functions,
          "near-null vectors");
}

void test_failures(const Sparse &a, const VectorXd &b) {
    Eigen::EmcsSolver<Eigen::Lower | Eigen::Upper> solver;
    const VectorXd early = solver.setMaxIterations(2).compute(a).solve(b);
    check(solver.info() == Eigen::NoConvergence && early.allFinite(), "too few iterations");
    Sparse bad = a;
    bad.coeffRef(5, 5) = -1;
    const VectorXd none = solver.compute(bad).solve(b);
    check(solver.info() == Eigen::NumericalIssue && none.hasNaN() &&
              solver.message().find("entry (5, 4)") != std::string::npos,
          "an indefinite matrix");
    check(solver.compute(Sparse(2, 3)).info() == Eigen::InvalidInput,
          "a matrix that is not square");
    bool thrown = false;
    try {
        solver.set("method", "guess");
    } catch (const std::invalid_argument &) {
        thrown = true;
    }
    check(thrown, "a bad option");
}

void test_preconditioner(const Sparse &a, const VectorXd &b) {
    Eigen::ConjugateGradient<Sparse, Eigen::Lower, Eigen::EmcsPreconditioner<>> cg;
    cg.preconditioner().set("threads", 2);
    cg.setTolerance(1e-9);
    const VectorXd x = cg.compute(a).solve(b);
    check(cg.info() == Eigen::Success && solves(a, b, x) && cg.iterations() < 40,
          "ConjugateGradient");
}

void test_sparse_loads(const Sparse &a) {
    Sparse mass(N, N);
    mass.setIdentity();
    Eigen::EmcsSolver<> solver(mass + 0.1 * a);
    const Sparse sum = mass + 0.1 * a;
    Sparse loads = mass.leftCols(9);
    Sparse x = solver.solve(loads);
    check(solver.info() == Eigen::Success && solves(sum, loads, x),
          "a matrix expression, and sparse right-hand sides");

    Sparse wide(N, 5000); // more than one panel
    wide.insert(0, 0) = std::numeric_limits<double>::infinity();
    x = solver.solve(wide);
    check(solver.info() == Eigen::InvalidInput, "the worst sparse right-hand side speaks for all");
}

void test_sparse_ldl(const Sparse &a, const VectorXd &b) {
    sparse_ldl_solver solver;
    VectorXd x = b;
    if (sparse_ldl_open(&solver, N, a.outerIndexPtr(), a.innerIndexPtr(), a.valuePtr(), std::malloc,
                        std::free)) {
        sparse_ldl_apply(&solver, x.data());
    }
    std::free(solver.memory);
    check(solves(a, b, x), "sparse_ldl.c links to C++");
}

} // namespace

int main() try {
    const Sparse a = striped_grid(1000);
    const VectorXd b = VectorXd::Random(N);
    test_solver(a, b);
    test_failures(a, b);
    test_preconditioner(a, b);
    test_sparse_loads(a);
    test_sparse_ldl(a, b);
    std::printf("%d passed, %d failed\n", passed, failed);
    return failed > 0 ? EXIT_FAILURE : EXIT_SUCCESS;
} catch (const std::exception &error) {
    std::puts(error.what());
    return EXIT_FAILURE;
}
