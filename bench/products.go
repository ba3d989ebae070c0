package main

func products() []benchmark { return nil }
