package main

func approximateProducts() []benchmark { return nil }
