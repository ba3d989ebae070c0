package main

func spectra() []benchmark { return nil }
