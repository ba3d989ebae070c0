package main

func gonumPrograms() []benchmark { return nil }
