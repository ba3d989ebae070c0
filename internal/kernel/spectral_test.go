package kernel

func spectralCases[E Float]() map[string]kernelCase[E] {
	return map[string]kernelCase[E]{}
}
