"""The iterated local search of the paper that this project began with.

Atefi, Iori, Salari and Vezzali (2022), "Solution of a Practical Vehicle Routing Problem for
Monitoring Water Distribution Networks", arXiv:2202.02549. Names such as LS1 and Shaking 2 are the
paper's. docs/paper-methods.md says where the code departs from it.
"""
