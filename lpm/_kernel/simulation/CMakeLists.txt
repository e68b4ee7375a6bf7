lpm_kernel_part(simulation approximator.cpp bind.cpp outages.cpp population.cpp program.cpp)
