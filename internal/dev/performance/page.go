package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// A measured table stands between two HTML comments, which a reader does not see:
//
//	<!-- measured: NAME -->
//	<!-- end: NAME -->

// replaceTable returns page with table in place of whatever is between name's markers.
func replaceTable(page, name, table string) (string, error) {
	opening := "<!-- measured: " + name + " -->"
	closing := "<!-- end: " + name + " -->"
	for _, marker := range []string{opening, closing} {
		if times := strings.Count(page, marker); times != 1 {
			return "", fmt.Errorf("%s must stand once in the page, not %d times", marker, times)
		}
	}
	before, rest, _ := strings.Cut(page, opening)
	old, after, inOrder := strings.Cut(rest, closing)
	if !inOrder {
		return "", fmt.Errorf("%s must come after %s", closing, opening)
	}
	if strings.Contains(old, "<!--") {
		return "", fmt.Errorf("another comment stands between %s and %s, and would be lost", opening, closing)
	}
	return before + opening + "\n\n" + table + "\n" + closing + after, nil
}

// checkPage finds faulty markers before any time is spent on measuring.
func checkPage(path string, chosen []topic) error {
	page, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var faults error
	for _, topic := range chosen {
		if _, err := replaceTable(string(page), topic.name, ""); err != nil {
			faults = errors.Join(faults, fmt.Errorf("%s: %w", path, err))
		}
	}
	return faults
}

// updatePage replaces one table in a file. A failure leaves the file as it was.
func updatePage(path, name, table string) error {
	page, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	updated, err := replaceTable(string(page), name, table)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	aside, err := os.CreateTemp(filepath.Dir(path), ".performance-*")
	if err != nil {
		return err
	}
	defer os.Remove(aside.Name())
	_, err = aside.WriteString(updated)
	if err := errors.Join(err, aside.Chmod(info.Mode()), aside.Close()); err != nil {
		return err
	}
	return os.Rename(aside.Name(), path)
}
