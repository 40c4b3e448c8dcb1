//go:build !amd64 || noasm

package main

func peakGFLOPS() float64 { return 0 }
