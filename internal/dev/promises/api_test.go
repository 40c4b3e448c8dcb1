package promises

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"
	"testing"
)

// sources are the declarations of each package of a small module, by its short path.
type sources map[string]string

// sourceImporter checks each package once, so that its types keep their identity.
type sourceImporter struct {
	sources sources
	checked map[string]*types.Package
}

func (s sourceImporter) Import(path string) (*types.Package, error) {
	if p := s.checked[path]; p != nil {
		return p, nil
	}
	name := path[strings.LastIndex(path, "/")+1:]
	text := fmt.Sprintf("package %s; %s", name, s.sources[strings.TrimPrefix(path, module+"/")])
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, path, text, 0)
	if err != nil {
		return nil, err
	}
	s.checked[path], err = (&types.Config{Importer: s}).Check(path, fset, []*ast.File{file}, nil)
	return s.checked[path], err
}

func (s sources) load(t *testing.T) []*types.Package {
	t.Helper()
	var paths []string
	for _, path := range slices.DeleteFunc(slices.Collect(maps.Keys(s)), isInternal) {
		paths = append(paths, module+"/"+path)
	}
	packages, err := importAll(sourceImporter{s, map[string]*types.Package{}}, paths)
	must(t, err)
	return packages
}

// checkChange expects a breach that contains want, or none if want is empty.
func checkChange(t *testing.T, before, after sources, want string) {
	t.Helper()
	released := parseListing(listAPI(before.load(t), nil).text())
	if own := breaches(released, listAPI(before.load(t), released), identical); own != nil {
		t.Fatalf("the release breaks itself: %q", own)
	}
	got := strings.Join(breaches(released, listAPI(after.load(t), released), identical), "\n")
	if !strings.Contains(got, want) || want == "" && got != "" {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestChangesWithinAPackage(t *testing.T) {
	for _, c := range []struct{ name, before, after, want string }{
		{"function added", `func F() {}`, `func F() {}; func G() {}`, ""},
		{"function renamed", `func F() {}`, `func G() {}`, "pkg p, func F: is gone"},
		{"unexported function removed", `func f() {}`, ``, ""},
		{"parameter renamed", `func F(a int, f func(b byte)) {}`, `func F(x int, g func(uint8)) {}`, ""},
		{"parameter retyped", `func F(int) {}`, `func F(int64) {}`, "func F: was `(int)`, and is now `(int64)`"},
		{"variadic parameter added", `func F(int) {}`, `func F(int, ...int) {}`, "func F: was"},
		{"slice made variadic", `func F([]int) {}`, `func F(...int) {}`, "func F: was"},
		{"result added", `func F() {}`, `func F() error { return nil }`, "func F: was"},
		{"type parameter renamed", `func F[T any](T) {}`, `func F[U interface{}](U) {}`, ""},
		{"constraint narrowed", `func F[T ~int | ~uint](T) {}`, `func F[T int | ~uint](T) {}`, "func F: was"},

		{"constant added last", `const (A = iota; B)`, `const (A = iota; B; C)`, ""},
		{"constant added between", `const (A = iota; B)`, `const (A = iota; C; B)`, "const B: was"},
		{"constant given a type", `const A = 1`, `const A int = 1`, "const A: was"},
		{"constant's last digit", `const A = 0.1234567891`, `const A = 0.1234567892`, "const A: was"},
		{"variable's value", `var V = 1`, `var V = 2`, ""},
		{"variable made a constant", `var V = 1`, `const V = 1`, "var V: is gone"},
		{"map's key", `var V map[int]int`, `var V map[uint]int`, "var V: was"},
		{"array's length", `var V [3]int`, `var V [4]int`, "var V: was"},
		{"channel's direction", `var V chan int`, `var V <-chan int`, "var V: was"},
		{"unnamed struct grows", `var V struct{ A int }`, `var V struct{ A, B int }`, "var V: was"},
		{"underlying type", `type T int`, `type T uint`, "type T: was"},
		{"alias made a type", `type T = int`, `type T int`, "type T: was"},
		{"generic type's argument", `type G[T any] []T; var V G[int]`, `type G[T any] []T; var V G[bool]`, "var V"},

		{"field added", `type T struct{ A int }`, `type T struct{ B, A, c int }`, ""},
		{"field removed", `type T struct{ A, B int }`, `type T struct{ A int }`, "type T, field B: is gone"},
		{"field retyped", `type T struct{ A int }`, `type T struct{ A *int }`, "type T, field A: was"},
		{"no longer comparable", `type T struct{}`, `type T struct{ a []int }`, "type T, comparable: is gone"},
		{"now comparable", `type T struct{ a []int }`, `type T struct{}`, ""},
		{"part no longer comparable", `type T struct{ a u }; type u int`, `type T struct{ a u }; type u []int`,
			"type T, comparable: is gone"},
		{"embedded field named", `type E int; type T struct{ E }`, `type E int; type T struct{ E E }`,
			"type T, embedded E: is gone"},
		{"field made promoted", `type T struct{ A int }`, `type e struct{ A int }; type T struct{ e }`,
			"type T, field A: is gone"},
		{"promoted field made direct", `type e struct{ A int }; type T struct{ *e }`, `type T struct{ A int }`, ""},
		{"promoted field made ambiguous", `type e struct{ A int }; type T struct{ e }`,
			`type e struct{ A int }; type f e; type T struct{ e; f }`, "type T, promoted A: is gone"},
		{"struct that embeds itself", `type T struct{ *T }`, `type T struct{ *T; A int }`, ""},

		{"method added", `type T int`, `type T int; func (T) M() {}`, ""},
		{"method removed", `type T int; func (*T) M() {}`, `type T int`, "type T, pointer method M: is gone"},
		{"method retyped", `type T int; func (T) M() {}`, `type T int; func (T) M(int) {}`, "type T, method M: was"},
		{"receiver made a pointer", `type T int; func (T) M() {}`, `type T int; func (*T) M() {}`, "method M: is gone"},
		{"receiver made a value", `type T int; func (*T) M() {}`, `type T int; func (T) M() {}`, ""},
		{"method made promoted", `type T struct{}; func (*T) M() {}`,
			`type T struct{ e }; type e int; func (*e) M() {}`, ""},

		{"open interface grows", `type I interface{ M() }`, `type I interface{ M(); N() }`, "type I, all methods: was"},
		{"empty interface grows", `type I interface{}`, `type I interface{ M() }`, "type I, all methods: was"},
		{"interface sealed", `type I interface{ M() }`, `type I interface{ M(); n() }`, "all methods: is gone"},
		{"sealed interface grows", `type I interface{ m() }`, `type I interface{ m(); N() }`, ""},
		{"sealed interface shrinks", `type I interface{ m(); N() }`, `type I interface{ m() }`, "method N: is gone"},
		{"sealed interface loses a type", `type I interface{ m() }; type T int; func (T) m() {}`,
			`type I interface{ m() }; type T int`, "type T, implements I: is gone"},

		{"hidden type renamed", `var V t; type t struct{ A int }`, `var V u; type u struct{ A int }`, ""},
		{"hidden type exported", `var V t; type t struct{ A int }`, `var V T; type T struct{ A int }`, ""},
		{"hidden type reached earlier", `var V t; type t int`, `var A, V t; type t int`, ""},
		{"hidden type split", `var V, W t; type t int`, `var V t; var W u; type t int; type u int`, "var W: was"},
		{"second hidden type loses a field", `func F(t, u) {}; type t int; type u struct{ A int }`,
			`func F(t, u) {}; type t int; type u struct{}`, "type <F#2>, field A: is gone"},
	} {
		t.Run(c.name, func(t *testing.T) { checkChange(t, sources{"p": c.before}, sources{"p": c.after}, c.want) })
	}
}

func TestChangesAcrossPackages(t *testing.T) {
	const (
		declared = `type E struct{ Line int }; func (*E) Error() string { return "" }`
		emptied  = `type E struct{}`
	)
	// Each of these makes package p use the type E of another.
	alias := func(path string) string { return `import x "gridplan/` + path + `"; type E = x.E` }
	field := func(path string) string { return `import x "gridplan/` + path + `"; type T struct{ F []*x.E }` }
	for _, c := range []struct {
		name          string
		before, after sources
		want          string
	}{
		{"package added", sources{"p": ``}, sources{"p": ``, "q": declared}, ""},
		{"package removed", sources{"p": ``, "q": ``}, sources{"p": ``}, "pkg q: is gone"},
		{"internal package removed", sources{"p": ``, "internal/a": declared}, sources{"p": ``}, ""},
		{"aliased type moves",
			sources{"p": alias("internal/a"), "internal/a": declared},
			sources{"p": alias("internal/deep/b"), "internal/deep/b": declared}, ""},
		{"aliased type loses a field",
			sources{"p": alias("internal/a"), "internal/a": declared},
			sources{"p": alias("internal/a"), "internal/a": emptied}, "pkg p, type E, field Line: is gone"},
		{"field's type moves",
			sources{"p": field("internal/a"), "internal/a": declared},
			sources{"p": field("internal/deep/b"), "internal/deep/b": declared}, ""},
		{"field's type loses a method",
			sources{"p": field("internal/a"), "internal/a": declared},
			sources{"p": field("internal/a"), "internal/a": emptied}, "type <T.F>, pointer method Error: is gone"},
		{"type moves behind an alias", sources{"p": declared}, sources{"p": alias("a"), "a": declared}, ""},
		{"type gains an alias", sources{"q": declared}, sources{"p": alias("q"), "q": declared}, ""},
		{"alias becomes a copy",
			sources{"p": alias("q"), "q": declared},
			sources{"p": declared, "q": declared}, "pkg q, type E: was `= p.E`"},
	} {
		t.Run(c.name, func(t *testing.T) { checkChange(t, c.before, c.after, c.want) })
	}
}
