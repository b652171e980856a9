#include "tensor/kernels/trace_kernels.hpp"

namespace kronmg {

template struct TraceKernels<float>;
template struct TraceKernels<double>;

} // namespace kronmg
