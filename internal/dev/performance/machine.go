package main

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"runtime"

	"golang.org/x/sys/cpu"
)

func (s *survey) describeMachine(context.Context) (*table, error) {
	processor := "Unnamed"
	info, _ := os.ReadFile("/proc/cpuinfo") // only Linux has it
	if found := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); found != nil {
		processor = string(found[1])
	}
	runs := fmt.Sprint("Up to ", s.mostRuns)
	if s.quick {
		runs = "One, with `-quick`: a trial, not a measurement"
	}
	t := newTable("Processor", "Vectors", "Cores", "System", "Go", "Runs of each command")
	t.add(processor, widestVectors(), runtime.NumCPU(), runtime.GOOS+"/"+runtime.GOARCH, runtime.Version(), runs)
	return t, nil
}

func widestVectors() string {
	switch {
	case cpu.X86.HasAVX512F:
		return "AVX-512"
	case cpu.X86.HasAVX2:
		return "AVX2"
	}
	return "Neither AVX2 nor AVX-512"
}
