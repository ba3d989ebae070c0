package main

func tallTools() []benchmark { return nil }
