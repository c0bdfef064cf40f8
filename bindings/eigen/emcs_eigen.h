// emcs for Eigen's sparse matrices: a solver, and a preconditioner for ConjugateGradient. It is
// C++11. Copyright (c) The emcs authors. MIT licence.
#ifndef EMCS_EIGEN_H
#define EMCS_EIGEN_H

#include "emcs.h"

#include <Eigen/SparseCore>

#include <algorithm>
#include <limits>
#include <memory>
#include <new>
#include <stdexcept>
#include <string>

namespace Eigen {

// What the solver and the preconditioner share. As in Eigen's own solvers, UpLo is the triangle
// that is read: Lower, Upper, or Lower | Upper.
template <typename Derived, int UpLo> class EmcsBase : public SparseSolverBase<Derived> {
  public:
    using Scalar = double;
    using RealScalar = double;
    using StorageIndex = int32_t;
    using MatrixType = SparseMatrix<double, RowMajor, int32_t>;
    enum { ColsAtCompileTime = Dynamic, MaxColsAtCompileTime = Dynamic };

    EmcsBase() : m_handle(create(), emcs_destroy) {
    }

    Index rows() const {
        return m_rows;
    }

    Index cols() const {
        return m_rows;
    }

    // The levels depend on the values, so this only forgets the last pattern.
    template <typename Sparse> Derived &analyzePattern(const Sparse &a) {
        m_pattern = Indices();
        m_rows = a.rows();
        this->m_isInitialized = true;
        m_built = false;
        return record(EMCS_OK, "");
    }

    // On the pattern of the last call, it keeps what it can of that build.
    template <typename Sparse> Derived &factorize(const Sparse &expression) {
        const auto &a = expression.eval();
        m_rows = a.rows();
        this->m_isInitialized = true;
        m_built = false;
        if (a.rows() != a.cols() ||
            std::max<Index>(a.rows(), a.nonZeros()) >= std::numeric_limits<int32_t>::max()) {
            return record(EMCS_BAD_INPUT, "the matrix must be square, with under 2^31 entries");
        }
        MatrixType part = a.template cast<double>();
        part.prune([](Index i, Index j, double) {
            return i == j || (UpLo & (i > j ? Lower : Upper)) != 0;
        });
        if (m_modes.cols() > 0 && m_modes.rows() != m_rows) {
            return record(EMCS_BAD_INPUT,
                          "the near-null vectors must have as many rows as the matrix");
        }
        emcs_status status = giveMatrix(part);
        if (status >= 0 && m_modesChanged) {
            status =
                emcs_set_near_null(handle(), static_cast<int32_t>(m_modes.cols()), m_modes.data());
            m_modesChanged = status < 0;
        }
        status = status < 0 ? status : emcs_build_coarse(handle());
        m_built = status >= 0;
        return record(status, emcs_message(handle()));
    }

    template <typename Sparse> Derived &compute(const Sparse &a) {
        return analyzePattern(a).factorize(a);
    }

    // Options by their names in the C API. A bad one throws std::invalid_argument.
    Derived &set(const std::string &name, double value) {
        return require(emcs_set_number(handle(), name.c_str(), value));
    }

    Derived &set(const std::string &name, const std::string &value) {
        return require(emcs_set_choice(handle(), name.c_str(), value.c_str()));
    }

    // An option or a reading that is a number.
    double get(const std::string &name) const {
        double value = 0;
        if (emcs_get_number(handle(), name.c_str(), &value) < 0) {
            throw std::invalid_argument(emcs_message(handle()));
        }
        return value;
    }

    // Low-energy vectors as columns, such as rigid-body modes, for the next compute or factorize.
    Derived &setNearNullSpace(const MatrixXd &vectors) {
        m_modes = vectors;
        m_modesChanged = true;
        return this->derived();
    }

    // Of the last compute, factorize or solve. A remark, such as the accuracy limit, is a Success.
    ComputationInfo info() const {
        return m_last.status >= 0 ? Success
               : m_last.status == EMCS_NOT_CONVERGED || m_last.status == EMCS_STOPPED
                   ? NoConvergence
               : m_last.status == EMCS_NOT_POSITIVE_DEFINITE || m_last.status == EMCS_INCONSISTENT
                   ? NumericalIssue
                   : InvalidInput;
    }

    emcs_status status() const {
        return m_last.status;
    }

    const std::string &message() const {
        return m_last.message;
    }

    // For the rest of the C API.
    emcs *handle() const {
        return m_handle.get();
    }

    // A sparse right-hand side goes in dense panels, and the worst of them speaks for all.
    template <typename Rhs, typename Dest>
    void _solve_impl(const SparseMatrixBase<Rhs> &b, SparseMatrixBase<Dest> &x) const {
        const SparseMatrix<double> &loads = b.template cast<double>();
        const Index panel = std::max<Index>(PANEL_ENTRIES / std::max<Index>(loads.rows(), 1), 8);
        SparseMatrix<double> solution(loads.rows(), loads.cols());
        Outcome worst;
        for (Index first = 0; first < loads.cols(); first += panel) {
            const Index count = std::min(panel, loads.cols() - first);
            const MatrixXd load = loads.middleCols(first, count);
            const MatrixXd solved = this->derived().solve(load);
            solution.middleCols(first, count) = solved.sparseView();
            if (rank(m_last.status) > rank(worst.status)) {
                worst.status = m_last.status;
                worst.message = m_last.message;
            }
            worst.iterations = std::max(worst.iterations, m_last.iterations);
            worst.residual = std::max(worst.residual, m_last.residual);
        }
        m_last = worst;
        x.derived() = solution.template cast<typename Dest::Scalar>();
    }

  protected:
    struct Outcome {
        emcs_status status = EMCS_OK;
        std::string message;
        double iterations = 0, residual = 0;
    };

    const Outcome &last() const {
        return m_last;
    }

    // Runs `call` on dense copies of b and of x. Where that gives no result, x is NaN.
    template <typename Rhs, typename Dest, typename Call>
    void solveBy(const MatrixBase<Rhs> &b, MatrixBase<Dest> &x, Call call) const {
        const MatrixXd &load = b.template cast<double>();
        MatrixXd solution = x.template cast<double>();
        if (m_built && load.rows() != m_rows) {
            m_last.status = EMCS_BAD_INPUT;
            m_last.message = "the right-hand side must have as many rows as the matrix";
        } else if (m_built) {
            m_last.status = call(load, solution);
            m_last.message = emcs_message(handle());
            m_last.iterations = get("iterations");
            m_last.residual = get("residual");
        } else if (m_last.status >= 0) {
            m_last.status = EMCS_WRONG_ORDER;
            m_last.message = "call compute or factorize first";
        }
        if (m_last.status < 0 && info() != NoConvergence) {
            solution.setConstant(std::numeric_limits<double>::quiet_NaN());
        }
        x = solution.template cast<typename Dest::Scalar>();
    }

  private:
    using Indices = Matrix<int32_t, Dynamic, 1>;

    enum { PANEL_ENTRIES = 1 << 24 };

    // A failure that leaves no x outranks one that leaves an iterate.
    static int rank(emcs_status status) {
        return status >= 0                                              ? status
               : status == EMCS_NOT_CONVERGED || status == EMCS_STOPPED ? 2
                                                                        : 3;
    }

    static emcs *create() {
        emcs *made = nullptr;
        if (emcs_create(&made, nullptr) < 0) {
            throw std::bad_alloc();
        }
        return made;
    }

    Derived &record(emcs_status status, const char *message) {
        m_last.status = status;
        m_last.message = message;
        return this->derived();
    }

    Derived &require(emcs_status status) {
        if (status < 0) {
            throw std::invalid_argument(emcs_message(handle()));
        }
        return this->derived();
    }

    emcs_status giveMatrix(const MatrixType &a) {
        Indices pattern(a.rows() + 1 + a.nonZeros());
        std::copy_n(a.innerIndexPtr(), a.nonZeros(),
                    std::copy_n(a.outerIndexPtr(), a.rows() + 1, pattern.data()));
        if (a.nonZeros() > 0 && pattern.size() == m_pattern.size() && pattern == m_pattern) {
            return emcs_set_values(handle(), a.valuePtr());
        }
        (void)emcs_set_choice(handle(), "triangle",
                              UpLo == Lower   ? "lower"
                              : UpLo == Upper ? "upper"
                                              : "full");
        const emcs_status status =
            emcs_set_matrix(handle(), static_cast<int32_t>(a.rows()), a.outerIndexPtr(),
                            a.innerIndexPtr(), a.valuePtr());
        if (status >= 0) {
            m_pattern.swap(pattern);
            m_modesChanged = m_modesChanged || m_modes.cols() > 0;
        }
        return status;
    }

    std::unique_ptr<emcs, void (*)(emcs *)> m_handle;
    Indices m_pattern; // the row offsets, and then the columns
    MatrixXd m_modes;
    Index m_rows = 0;
    bool m_built = false, m_modesChanged = false;
    mutable Outcome m_last;
};

// Solves A x = b, in the manner of SimplicialLDLT or ConjugateGradient.
template <int UpLo = Lower> class EmcsSolver : public EmcsBase<EmcsSolver<UpLo>, UpLo> {
  public:
    EmcsSolver() = default;

    template <typename Sparse> explicit EmcsSolver(const Sparse &a) {
        this->compute(a);
    }

    EmcsSolver &setTolerance(double tolerance) {
        return this->set("tol", tolerance);
    }

    EmcsSolver &setMaxIterations(Index most) {
        return this->set("max_iterations", static_cast<double>(most));
    }

    Index iterations() const {
        return static_cast<Index>(this->last().iterations);
    }

    // The true relative residual.
    double error() const {
        return this->last().residual;
    }

    template <typename Rhs, typename Guess>
    typename Rhs::PlainObject solveWithGuess(const MatrixBase<Rhs> &b, const Guess &guess) const {
        typename Rhs::PlainObject x = guess;
        solveFrom(true, b, x);
        return x;
    }

    using EmcsBase<EmcsSolver, UpLo>::_solve_impl;

    template <typename Rhs, typename Dest>
    void _solve_impl(const MatrixBase<Rhs> &b, MatrixBase<Dest> &x) const {
        solveFrom(false, b, x);
    }

  private:
    template <typename Rhs, typename Dest>
    void solveFrom(bool guess, const MatrixBase<Rhs> &b, MatrixBase<Dest> &x) const {
        emcs *s = this->handle();
        this->solveBy(b, x, [s, guess](const MatrixXd &load, MatrixXd &solution) {
            const bool fits = solution.rows() == load.rows() && solution.cols() == load.cols();
            (void)emcs_set_number(s, "use_guess", guess ? 1 : 0);
            return emcs_solve_many(s, static_cast<int32_t>(load.cols()), load.data(),
                                   fits ? solution.data() : nullptr);
        });
    }
};

// For ConjugateGradient<SparseMatrix<double>, UpLo, EmcsPreconditioner<UpLo>>.
template <int UpLo = Lower>
class EmcsPreconditioner : public EmcsBase<EmcsPreconditioner<UpLo>, UpLo> {
  public:
    using EmcsBase<EmcsPreconditioner, UpLo>::_solve_impl;

    template <typename Rhs, typename Dest>
    void _solve_impl(const MatrixBase<Rhs> &r, MatrixBase<Dest> &z) const {
        emcs *s = this->handle();
        this->solveBy(r, z, [s](const MatrixXd &load, MatrixXd &solution) {
            emcs_status status = EMCS_OK;
            for (Index k = 0; status >= 0 && k < load.cols(); k++) {
                status = emcs_apply(s, load.col(k).data(), solution.col(k).data());
            }
            return status;
        });
    }
};

} // namespace Eigen

#endif
