package main

func lowRank() []benchmark { return nil }
