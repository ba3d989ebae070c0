package main

func vectorProducts() []benchmark { return nil }
