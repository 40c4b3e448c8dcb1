package promises

import (
	"bytes"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
)

const module = "gridplan"

// goTool runs the go command in the folder root, and returns what it prints.
func goTool(root string, args ...string) (string, error) {
	var stderr bytes.Buffer
	cmd := exec.Command("go", args...)
	cmd.Dir = root
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w\n%s", args[0], err, &stderr)
	}
	return string(stdout), nil
}

// publicPackages loads the packages that another module can import, from the compiler's export data.
func publicPackages(root string) ([]*types.Package, error) {
	const format = `{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}}{{end}}`
	libraries, err := goTool(root, "list", "-buildvcs=false", "-f", format, "./...")
	if err != nil {
		return nil, err
	}
	paths := slices.DeleteFunc(strings.Fields(libraries), isInternal)
	exports, err := goTool(root, append([]string{"list", "-export", "-f", "{{.ImportPath}}: {{.Export}}"}, paths...)...)
	if err != nil {
		return nil, err
	}
	files := parseListing([]byte(exports))
	open := func(path string) (io.ReadCloser, error) { return os.Open(files[path]) }
	return importAll(importer.ForCompiler(token.NewFileSet(), "gc", open), paths)
}

func importAll(from types.Importer, paths []string) ([]*types.Package, error) {
	var packages []*types.Package
	for _, path := range slices.Sorted(slices.Values(paths)) {
		p, err := from.Import(path)
		if err != nil {
			return nil, err
		}
		packages = append(packages, p)
	}
	return packages, nil
}

func isInternal(path string) bool { return slices.Contains(strings.Split(path, "/"), "internal") }

// shortPath is a package's import path without the module's name.
func shortPath(p *types.Package) string { return strings.TrimPrefix(p.Path(), module+"/") }

func inModule(p *types.Package) bool {
	return p != nil && (p.Path() == module || strings.HasPrefix(p.Path(), module+"/"))
}
