//go:build !amd64 || noasm

package lanes

func assembly(int) []*Kernels { return nil }
