// Package batch runs many jobs, on this machine or on workers that take them from
// a JetStream work queue, and gathers their summaries. docs/cluster.md is its manual.
//
// Each job is one gridplan command in a process of its own, so that nothing it does
// can harm another. It reads through package sandbox, and writes into an empty
// folder, which is then moved into place whole, with a [Record] of what was read.
package batch

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"strings"

	"gridplan/internal/format/sandbox"
)

// A Job is one run of a command.
type Job struct {
	Name     string         `json:"name"` // of its folder of results
	Command  string         `json:"command"`
	Study    string         `json:"study"`              // a STUDY or FEEDER; empty for the built-in study
	Flags    []string       `json:"flags,omitempty"`    // each as --name=value
	Settings map[string]any `json:"settings,omitempty"` // dotted keys that replace study.toml's

	cells []string // its row of the parameters
}

// An Outcome is how a job ended.
type Outcome string

// The first three outcomes are exit codes 0, 3 and any other.
const (
	Solved  Outcome = "solved"
	Unmet   Outcome = "unmet"
	Failed  Outcome = "failed"
	Missing Outcome = "missing" // there are no results for the present inputs
)

// A Record is what is kept of a job, as job.json beside its results.
type Record struct {
	Job      Job              `json:"job"`
	Version  string           `json:"version"`
	Outcome  Outcome          `json:"outcome"`
	Message  string           `json:"message,omitempty"` // why it failed
	Summary  [][2]string      `json:"summary,omitempty"`
	Attempts int              `json:"attempts"`
	Worker   string           `json:"worker"`
	Seconds  float64          `json:"seconds"`
	CPU      float64          `json:"cpu_seconds"`
	Files    map[string]int64 `json:"files,omitempty"` // the results, with their bytes
	Inputs   sandbox.Trace    `json:"inputs,omitempty"`

	reused     bool
	inputBytes int64
}

// The files that a batch adds to a job's own.
const (
	recordFile = "job.json"
	logFile    = "log.txt"
)

const maxMessageBytes = 8 << 10

func failure(format string, args ...any) *Record {
	message := fmt.Sprintf(format, args...)
	return &Record{Outcome: Failed, Message: strings.ToValidUTF8(message[:min(len(message), maxMessageBytes)], "")}
}

// fingerprint is equal for equal values, which must be plain data.
func fingerprint(values ...any) string {
	text, _ := json.Marshal(values) // plain data always can be
	sum := sha256.Sum256(text)
	return hex.EncodeToString(sum[:])
}

// Reason is the first line of the message.
func (r *Record) Reason() string {
	first, _, _ := strings.Cut(r.Message, "\n")
	return first
}
