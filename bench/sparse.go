package main

func sparseProducts() []benchmark { return nil }
