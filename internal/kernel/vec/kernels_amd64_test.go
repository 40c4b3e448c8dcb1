//go:build !noasm

package vec

// eachKernel runs f with every kernel that the processor has.
func eachKernel[T interface{ Run(string, func(T)) bool }](t T, f func(T)) {
	has2, has512 := useAVX2, useAVX512
	defer func() { useAVX2, useAVX512 = has2, has512 }()
	if has512 {
		t.Run("avx512", f)
	}
	useAVX512 = false
	if has2 {
		t.Run("avx2", f)
	}
	useAVX2 = false
	t.Run("go", f)
}
