package kernel

func gemmCases[E Float]() map[string]kernelCase[E] {
	return map[string]kernelCase[E]{}
}
