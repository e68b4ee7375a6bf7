lpm_kernel_part(products bind.cpp decision_tree.cpp)
