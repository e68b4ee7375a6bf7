lpm_kernel_part(slopes bind.cpp precise.cpp)
