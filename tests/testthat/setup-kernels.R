# The tests use the processor's fastest kernels unless told to use others.
tested_kernels <- Sys.getenv("FOLDMIX_KERNELS", cpp_kernel_names()[1])
cpp_use_kernels(tested_kernels)
