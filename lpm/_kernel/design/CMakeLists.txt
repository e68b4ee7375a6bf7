lpm_kernel_part(design bind.cpp dominance.cpp search.cpp)
