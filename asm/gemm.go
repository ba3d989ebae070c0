package main

var gemmKernels = []kernel{}
