//go:build unix

package main

import (
	"syscall"
	"testing"
)

func TestAStalledAgentIsCutOff(t *testing.T) {
	r := startAgents(t, "3s")
	r.check(r.agents["c"].Process.Signal(syscall.SIGSTOP))
	r.wantSolved(optimumWithoutC, "a", "b")
	r.check(r.agents["c"].Process.Signal(syscall.SIGCONT))
	r.wantCutOff("c")
}
