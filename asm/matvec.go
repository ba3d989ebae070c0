package main

var matvecKernels = []kernel{}
