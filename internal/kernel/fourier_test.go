package kernel

func fourierCases[E Float]() map[string]kernelCase[E] {
	return map[string]kernelCase[E]{}
}
