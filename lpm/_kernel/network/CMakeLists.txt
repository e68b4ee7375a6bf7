lpm_kernel_part(network plan.cpp routes.cpp beam.cpp order.cpp bind.cpp)
