/* Compiles the file that KERNELS names once for each instruction set of this build. */
#define LEVEL none
#include KERNELS
#undef LEVEL

#if HAVE_NEON
#define LEVEL neon
#include KERNELS
#undef LEVEL
#endif

#if HAVE_SSE2
#define LEVEL sse2
#include KERNELS
#undef LEVEL
#endif

#if HAVE_AVX
#define LEVEL avx2
#include KERNELS
#undef LEVEL
#define LEVEL avx512
#include KERNELS
#undef LEVEL
#endif

#undef KERNELS
