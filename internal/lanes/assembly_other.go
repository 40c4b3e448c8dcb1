//go:build !amd64 || noasm

package lanes

func assembly() []kernels { return nil }
