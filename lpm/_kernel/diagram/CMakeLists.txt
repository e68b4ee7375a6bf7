lpm_kernel_part(diagram batch.cpp bind.cpp conjunction.cpp evaluator.cpp manager.cpp minimal_sets.cpp sifting.cpp)
