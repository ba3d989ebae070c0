package main

func cosineSketches() []benchmark { return nil }
