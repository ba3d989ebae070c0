package main

func eigenvectors() []benchmark { return nil }
