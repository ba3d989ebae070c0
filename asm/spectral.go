package main

var spectralKernels = []kernel{}
