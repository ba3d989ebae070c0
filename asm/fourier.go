package main

var fourierKernels = []kernel{}
