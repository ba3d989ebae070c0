package randla

//go:generate go run ./asm internal/kernel
