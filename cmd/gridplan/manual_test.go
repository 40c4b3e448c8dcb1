package main

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestManualNamesEveryCommandAndOption(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md") // the pattern is valid
	var manual strings.Builder
	for _, page := range pages {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		manual.Write(text)
	}
	named := map[string]bool{}
	for _, word := range regexp.MustCompile(`--[a-z-]+|\[`+"`"+`[a-z]+`).FindAllString(manual.String(), -1) {
		named[strings.TrimLeft(word, "[`")] = true
	}
	for _, command := range newApp(io.Discard, io.Discard).VisibleCommands() {
		if !named[command.Name] {
			t.Errorf("the manual does not list the command %s", command.Name)
		}
		for _, flag := range command.VisibleFlags() {
			if name := "--" + flag.Names()[0]; !named[name] {
				t.Errorf("the manual does not name %s %s", command.Name, name)
			}
		}
	}
}
