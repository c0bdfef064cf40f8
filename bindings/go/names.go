package emcs

// Name is the name of an option or a reading. [Describe] says what each one means.
type Name string

// The options, which can be set and got.
const (
	OptionMethod                  Name = "method"
	OptionCoarse                  Name = "coarse"
	OptionCycle                   Name = "cycle"
	OptionMultiplier              Name = "multiplier"
	OptionTriangle                Name = "triangle"
	OptionTol                     Name = "tol"
	OptionAbsoluteTol             Name = "absolute_tol"
	OptionMaxIterations           Name = "max_iterations"
	OptionUseGuess                Name = "use_guess"
	OptionLevels                  Name = "levels"
	OptionBlockSize               Name = "block_size"
	OptionThreads                 Name = "threads"
	OptionSIMD                    Name = "simd"
	OptionMultiplierTol           Name = "multiplier_tol"
	OptionMultiplierMaxIterations Name = "multiplier_max_iterations"
	OptionMultiplierShift         Name = "multiplier_shift"
	OptionSmoothingDegree         Name = "smoothing_degree"
	OptionSmoothingWeight         Name = "smoothing_weight"
	OptionSpectralThreshold       Name = "spectral_threshold"
	OptionSpectralForm            Name = "spectral_form"
	OptionRebuild                 Name = "rebuild"
	OptionErrorTol                Name = "error_tol"
	OptionRemoveImbalance         Name = "remove_imbalance"
	OptionMemoryLimit             Name = "memory_limit"
	OptionReduction               Name = "reduction"
)

// The readings, which can only be got.
const (
	ReadingIterations           Name = "iterations"
	ReadingResidual             Name = "residual"
	ReadingCondition            Name = "condition"
	ReadingMultiplierIterations Name = "multiplier_iterations"
	ReadingEnergy               Name = "energy"
	ReadingCoarseSize           Name = "coarse_size"
	ReadingLevelCount           Name = "level_count"
	ReadingComplexity           Name = "complexity"
	ReadingPeakBytes            Name = "peak_bytes"
	ReadingBasisCount           Name = "basis_count"
	ReadingBasisEntries         Name = "basis_entries"
	ReadingMethodUsed           Name = "method_used"
	ReadingSIMDUsed             Name = "simd_used"
	ReadingThreadsUsed          Name = "threads_used"
	ReadingErrorEstimate        Name = "error_estimate"
)

// Choice is a value for [Solver.Set]. Its type says which option it belongs to.
// Later versions may add types and values.
type Choice interface {
	option() (name Name, value string)
}

// Method chooses between Schwarz preconditioning and a factor of the whole matrix.
type Method string

// The values of [OptionMethod] and [ReadingMethodUsed], the default first.
const (
	MethodAuto    Method = "auto"
	MethodSchwarz Method = "schwarz"
	MethodDirect  Method = "direct"
)

func (m Method) option() (Name, string) { return OptionMethod, string(m) }

// Coarse is the coarse space.
type Coarse string

// The values of [OptionCoarse], the default first.
const (
	CoarseEnergy      Coarse = "energy"
	CoarseAggregation Coarse = "aggregation"
	CoarseConstrained Coarse = "constrained"
	CoarseSpectral    Coarse = "spectral"
	CoarseGiven       Coarse = "given"
	CoarseHarmonic    Coarse = "harmonic"
	CoarseNone        Coarse = "none"
)

func (c Coarse) option() (Name, string) { return OptionCoarse, string(c) }

// Cycle is how local and coarse solves combine.
type Cycle string

// The values of [OptionCycle], the default first.
const (
	CycleAuto           Cycle = "auto"
	CycleAdditive       Cycle = "additive"
	CycleHybrid         Cycle = "hybrid"
	CycleMultiplicative Cycle = "multiplicative"
)

func (c Cycle) option() (Name, string) { return OptionCycle, string(c) }

// Multiplier is how the energy-minimizing basis is found.
type Multiplier string

// The values of [OptionMultiplier], the default first.
const (
	MultiplierAuto      Multiplier = "auto"
	MultiplierSMW       Multiplier = "smw"
	MultiplierShifted   Multiplier = "shifted"
	MultiplierDiagonal  Multiplier = "diagonal"
	MultiplierLocalized Multiplier = "localized"
	MultiplierSweeps    Multiplier = "sweeps"
)

func (m Multiplier) option() (Name, string) { return OptionMultiplier, string(m) }

// Triangle is the part of the matrix that is given.
type Triangle string

// The values of [OptionTriangle], the default first.
const (
	TriangleFull  Triangle = "full"
	TriangleUpper Triangle = "upper"
	TriangleLower Triangle = "lower"
)

func (t Triangle) option() (Name, string) { return OptionTriangle, string(t) }

// SIMD is a set of vector instructions. One that the processor lacks is refused.
type SIMD string

// The values of [OptionSIMD] and [ReadingSIMDUsed], the default first.
const (
	SIMDAuto   SIMD = "auto"
	SIMDAVX512 SIMD = "avx512"
	SIMDAVX2   SIMD = "avx2"
	SIMDSSE2   SIMD = "sse2"
	SIMDNEON   SIMD = "neon"
	SIMDNone   SIMD = "none"
)

func (s SIMD) option() (Name, string) { return OptionSIMD, string(s) }

// SpectralForm is whether each spectral level lies within the one above.
type SpectralForm string

// The values of [OptionSpectralForm], the default first.
const (
	SpectralFormNested    SpectralForm = "nested"
	SpectralFormNonNested SpectralForm = "non_nested"
)

func (s SpectralForm) option() (Name, string) { return OptionSpectralForm, string(s) }

// Rebuild is the levels that a build after [Solver.SetValues] computes again.
type Rebuild string

// The values of [OptionRebuild], the default first.
const (
	RebuildAll    Rebuild = "all"
	RebuildFinest Rebuild = "finest"
)

func (r Rebuild) option() (Name, string) { return OptionRebuild, string(r) }

// Reduction is whether every other row of a grid may be eliminated first.
type Reduction string

// The values of [OptionReduction], the default first.
const (
	ReductionAuto Reduction = "auto"
	ReductionNone Reduction = "none"
)

func (r Reduction) option() (Name, string) { return OptionReduction, string(r) }
