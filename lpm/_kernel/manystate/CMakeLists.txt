lpm_kernel_part(manystate builder.cpp masses.cpp bind.cpp)
