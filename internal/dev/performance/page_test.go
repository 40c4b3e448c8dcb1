package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const (
	openA  = "<!-- measured: a -->"
	closeA = "<!-- end: a -->"
	// Its name starts like the other's.
	tableAB = "<!-- measured: a-b -->\n| other |\n<!-- end: a-b -->\n"
)

func TestReplaceTable(t *testing.T) {
	const replaced = openA + "\n\n| new |\n\n" + closeA
	for _, c := range []struct{ name, page, want string }{
		{"an old table", "Before.\n" + openA + "\n| old |\n" + closeA + "\nAfter.\n",
			"Before.\n" + replaced + "\nAfter.\n"},
		{"no table yet", openA + closeA, replaced},
		{"the same table", replaced, replaced},
		{"among others", tableAB + openA + closeA + "\n" + tableAB, tableAB + replaced + "\n" + tableAB},
	} {
		if got, err := replaceTable(c.page, "a", "| new |\n"); err != nil || got != c.want {
			t.Errorf("%s: got %q, %v; want %q", c.name, got, err, c.want)
		}
	}
}

func TestReplaceTableRefusesFaultyMarkers(t *testing.T) {
	for _, c := range []struct{ page, want string }{
		{tableAB, openA + " must stand once in the page, not 0 times"},
		{openA + "prose", closeA + " must stand once in the page, not 0 times"},
		{openA + closeA + openA + closeA, "not 2 times"},
		{closeA + openA, "must come after"},
		{openA + tableAB + closeA, "would be lost"},
	} {
		if _, err := replaceTable(c.page, "a", "| new |\n"); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.page, err, c.want)
		}
	}
}

func TestUpdatePage(t *testing.T) {
	const old = "Prose.\n" + openA + "| old |" + closeA + "\n"
	for _, c := range []struct {
		table, want string
		fails       bool
	}{
		{"a", "Prose.\n" + openA + "\n\n| new |\n\n" + closeA + "\n", false},
		{"absent", old, true},
	} {
		folder := t.TempDir()
		path := filepath.Join(folder, "page.md")
		if err := os.WriteFile(path, []byte(old), 0o644); err != nil {
			t.Fatal(err)
		}
		before, _ := os.Stat(path)
		if err := updatePage(path, c.table, "| new |\n"); (err != nil) != c.fails {
			t.Errorf("%s: the error is %v", c.table, err)
		}
		if got, _ := os.ReadFile(path); string(got) != c.want {
			t.Errorf("%s: the page is %q, want %q", c.table, got, c.want)
		}
		if after, _ := os.Stat(path); after.Mode() != before.Mode() {
			t.Errorf("%s: the mode went from %v to %v", c.table, before.Mode(), after.Mode())
		}
		if files, _ := os.ReadDir(folder); len(files) != 1 {
			t.Errorf("%s: the folder holds %v", c.table, files)
		}
	}
}

func TestPageHasEveryTableAndNoOther(t *testing.T) {
	const path = "../../../docs/performance.md"
	if err := checkPage(path, topics); err != nil {
		t.Fatal(err)
	}
	page, _ := os.ReadFile(path)
	if marked := strings.Count(string(page), "<!-- measured:"); marked != len(topics) {
		t.Errorf("the page has %d measured tables, and the tool %d", marked, len(topics))
	}
}
