/* Compiles every kernel for the instruction set LEVEL, whose wrappers have just been defined. */
#include "base/simd/vec.inc"

#include "base/simd/dense.inc"
#include "base/simd/flux.inc"
#include "base/simd/simplicial.inc"
#include "base/simd/sliced.inc"
#include "base/simd/sliced_wide.inc"
#include "base/simd/stream.inc"

static void KERNEL(fill_kernels)(struct kernels *kernels) {
    KERNEL(fill_dense)(&kernels->dense);
    KERNEL(fill_simplicial)(&kernels->simplicial);
    KERNEL(fill_stream)(&kernels->stream);
    KERNEL(fill_flux)(&kernels->flux);
    KERNEL(fill_sliced)(&kernels->sliced);
    KERNEL(fill_sliced_wide)(&kernels->sliced);
}

#undef LEVEL
#undef PART_LANES
#undef TARGET
#undef VECTOR_REGISTERS
