package examples_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	// These make Go fetch what the guide's programs need, and run this test again when they change.
	_ "gridplan/firststudy"
	_ "gridplan/results"
	_ "gridplan/sessions"
)

// A guide is the fenced blocks of docs/library.md.
type guide struct {
	setups   []setup
	programs []program
	export   string // the content of export.csv
}

// A setup is one way to depend on gridplan.
type setup struct {
	files    map[string]string
	commands []string // of which the last runs the program
}

type program struct{ source, output string }

var fenced = regexp.MustCompile("(?ms)^```(\\S*)\n(.*?)^```$")

func readGuide(t *testing.T) (g guide) {
	text, err := os.ReadFile("../docs/library.md")
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for _, block := range fenced.FindAllStringSubmatch(string(text), -1) {
		switch language, content := block[1], block[2]; language {
		case "go.mod", "go.work":
			files[language] = content
		case "sh":
			g.setups = append(g.setups, setup{files, strings.Split(strings.TrimSpace(content), "\n")})
			files = map[string]string{}
		case "go":
			g.programs = append(g.programs, program{source: content})
		case "text":
			g.programs[len(g.programs)-1].output = content
		case "csv":
			g.export = content
		default:
			t.Fatalf("the guide has a block of %q, which would go untested", language)
		}
	}
	return g
}

// TestLibraryGuide follows the guide in a module outside the checkout, with no network.
func TestLibraryGuide(t *testing.T) {
	g := readGuide(t)
	if len(g.setups) != 2 || g.setups[1].files["go.work"] == "" || len(g.programs) == 0 {
		t.Fatalf("the guide has %d setups and %d programs", len(g.setups), len(g.programs))
	}
	// Another module reads the go.mod of every dependency, some of which gridplan's own build does
	// without. This fetches those that the module cache lacks, as building the test did the rest.
	if out, err := exec.CommandContext(t.Context(), "go", "mod", "graph").CombinedOutput(); err != nil {
		t.Fatalf("go mod graph: %v\n%s", err, out)
	}
	for i, name := range []string{"replace", "go.work"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir, checkout := besideCheckout(t)
			for file, content := range g.setups[i].files {
				// Under its own path, the checkout's packages are in the build cache already.
				save(t, dir, file, strings.ReplaceAll(content, "../gridplan", strconv.Quote(checkout)))
			}
			save(t, dir, "export.csv", g.export)
			commands := g.setups[i].commands
			for n, p := range g.programs {
				save(t, dir, "main.go", p.source)
				var got string
				for _, command := range commands {
					got = execute(t, dir, command)
				}
				if got != p.output || got == "" {
					t.Errorf("program %d prints\n%sbut the guide shows\n%s", n+1, got, p.output)
				}
				commands = commands[len(commands)-1:] // the module is now set up
			}
			for _, written := range []string{"out/schedule/report.html", "out/hosting/report.html", "schedule.dss"} {
				if _, err := os.Stat(filepath.Join(dir, written)); err != nil {
					t.Error(err)
				}
			}
		})
	}
}

// besideCheckout makes an empty folder from which ../gridplan is the checkout.
func besideCheckout(t *testing.T) (dir, checkout string) {
	checkout, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	parent := t.TempDir()
	if err := os.Symlink(checkout, filepath.Join(parent, "gridplan")); err != nil {
		t.Skipf("the checkout cannot be linked to: %v", err)
	}
	dir = filepath.Join(parent, "myplan")
	if err := os.Mkdir(dir, 0o777); err != nil {
		t.Fatal(err)
	}
	return dir, checkout
}

func save(t *testing.T, dir, name, content string) {
	if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
}

// execute runs one of the guide's commands, and returns its standard output.
func execute(t *testing.T, dir, line string) string {
	words := strings.Fields(line)
	command := exec.CommandContext(t.Context(), words[0], words[1:]...)
	command.Dir = dir
	command.Env = append(command.Environ(), "GOPROXY=off", "GOWORK=")
	var stderr strings.Builder
	command.Stderr = &stderr
	stdout, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", line, err, &stderr)
	}
	return string(stdout)
}
