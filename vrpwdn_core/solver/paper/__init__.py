"""The iterated local search of Atefi, Iori, Salari and Vezzali."""
