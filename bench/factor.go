package main

func factorizations() []benchmark { return nil }
