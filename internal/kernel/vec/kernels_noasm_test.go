//go:build !amd64 || noasm

package vec

func eachKernel[T any](t T, f func(T)) { f(t) }
