package kernel

func matvecCases[E Float]() map[string]kernelCase[E] {
	return map[string]kernelCase[E]{}
}
