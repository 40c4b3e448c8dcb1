package architecture

import (
	"go/ast"
	"go/token"
	"io/fs"
	"path"
	"strings"
	"testing"
)

// layers maps each name in the page's table to its row. A name that ends in /… covers all below it.
type layers map[string]int

func readLayers(t *testing.T) layers {
	all := layers{}
	for row, cells := range firstTable(section(t, "## Layers")) {
		for _, name := range codeSpans(cells[1]) {
			all[name] = row
		}
	}
	return all
}

func (all layers) of(name string) (layer int, listed bool) {
	if layer, listed := all[name]; listed {
		return layer, true
	}
	for ; name != "."; name = path.Dir(name) {
		if layer, listed := all[name+"/…"]; listed {
			return layer, true
		}
	}
	return 0, false
}

func TestImportsFollowTheLayers(t *testing.T) {
	all := readLayers(t)
	exceptionUsed := map[[2]string]bool{}
	for _, cells := range firstTable(section(t, "### Exceptions")) {
		for _, imported := range codeSpans(cells[1]) {
			exceptionUsed[[2]string{codeSpans(cells[0])[0], imported}] = false
		}
	}
	eachFile(t, func(name string, file *ast.File, _ *token.FileSet) {
		from := path.Dir(name)
		own, listed := all.of(from)
		if !listed {
			t.Errorf("%s is in no layer; add it to docs/architecture.md", from)
			return
		}
		if strings.HasSuffix(name, "_test.go") {
			return
		}
		for _, spec := range file.Imports {
			imported := strings.TrimPrefix(strings.Trim(spec.Path.Value, `"`), "gridplan/")
			if other, listed := all.of(imported); !listed || other <= own {
				continue
			}
			pair := [2]string{from, imported}
			if _, allowed := exceptionUsed[pair]; !allowed {
				t.Errorf("%s imports %s, which is in a later layer; see docs/architecture.md", name, imported)
			}
			exceptionUsed[pair] = true
		}
	})
	for pair, used := range exceptionUsed {
		if !used {
			t.Errorf("%s no longer imports %s; take the exception out of docs/architecture.md", pair[0], pair[1])
		}
	}
}

func TestFilesToTouchExist(t *testing.T) {
	count := 0
	for _, name := range codeSpans(section(t, "## Where a change goes")) {
		if !strings.HasSuffix(name, ".go") {
			continue
		}
		count++
		if _, err := fs.Stat(module, name); err != nil {
			t.Errorf("docs/architecture.md names %s: %v", name, err)
		}
	}
	if count == 0 {
		t.Error("docs/architecture.md names no files to touch")
	}
}
