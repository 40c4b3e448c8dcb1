package main

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"gridplan/internal/fault"
)

// A usageError is a mistake on the command line.
type usageError struct {
	command, message string
}

func (e usageError) Error() string { return e.message }

func misuse(c *cli.Context, format string, args ...any) error {
	return usageError{c.Command.HelpName, fmt.Sprintf(format, args...)}
}

var unreadable = regexp.MustCompile(`^invalid (?:boolean )?value (".*") for (?:flag )?-([\w-]+): `)

// onUsageError rewords package flag's complaint about a value, which does not say what is wanted.
func onUsageError(c *cli.Context, err error, _ bool) error {
	match := unreadable.FindStringSubmatch(err.Error())
	if match == nil {
		return misuse(c, "%v", err)
	}
	wanted := "true or false"
	switch flag, _ := findFlag(c.Command, match[2]); flag.(type) {
	case *cli.IntFlag:
		wanted = "a whole number"
	case *cli.Uint64Flag:
		wanted = "a whole number, from 0"
	case *cli.Float64Flag:
		wanted = "a number, such as 0.5"
	case *cli.DurationFlag:
		wanted = "a length of time, such as 30s, 15m or 48h"
	}
	return misuse(c, "--%s is %s, but must be %s", match[2], match[1], wanted)
}

func commandNames(app *cli.App) (names []string) {
	for _, command := range app.VisibleCommands() {
		names = append(names, command.Name)
	}
	return names
}

// arrange moves a command's flags ahead of its arguments, where package cli
// needs them, and refuses unknown commands and flags.
func arrange(app *cli.App, args []string) ([]string, error) {
	if len(args) < 2 {
		return args, nil
	}
	isHelp := func(word string) bool { return slices.Contains([]string{"help", "h"}, strings.TrimLeft(word, "-")) }
	if isHelp(args[1]) {
		if len(args) == 2 || isHelp(args[2]) {
			return []string{args[0], "--help"}, nil
		}
		args = []string{args[0], args[2], "--help"}
	} else if slices.Contains([]string{"--version", "-version", "-v", "version"}, args[1]) {
		return []string{args[0], "--version"}, nil
	}
	if strings.HasPrefix(args[1], "-") {
		return nil, usageError{
			app.Name, fmt.Sprintf("%s is not a command; put the command first, and its options after it", args[1]),
		}
	}
	command := app.Command(args[1])
	if command == nil {
		return nil, usageError{
			app.Name, fmt.Sprintf("unknown command %q%s", args[1], suggestion(args[1], "", commandNames(app))),
		}
	}

	flags, operands := slices.Clone(args[:2]), []string{"--"}
	for rest := args[2:]; len(rest) > 0; rest = rest[1:] {
		word := rest[0]
		if word == "--" {
			operands = append(operands, rest[1:]...)
			break
		}
		if len(word) < 2 || word[0] != '-' {
			operands = append(operands, word)
			continue
		}
		name, _, joined := strings.Cut(strings.TrimLeft(word, "-"), "=")
		if name == "h" || name == "help" {
			return []string{args[0], args[1], "--help"}, nil
		}
		valued, err := takesValue(command, name)
		flags = append(flags, word)
		if err == nil && valued && !joined {
			rest = rest[1:]
			if len(rest) > 0 && !strings.HasPrefix(rest[0], "--") {
				flags = append(flags, rest[0])
			} else {
				err = fmt.Errorf("--%s needs a value", name)
			}
		}
		if err != nil {
			return nil, usageError{app.Name + " " + command.Name, err.Error()}
		}
	}
	return append(flags, operands...), nil
}

func takesValue(command *cli.Command, name string) (bool, error) {
	flag, err := findFlag(command, name)
	return err == nil && flag.(cli.DocGenerationFlag).TakesValue(), err
}

func findFlag(command *cli.Command, name string) (cli.Flag, error) {
	var names []string
	for _, flag := range command.Flags {
		if slices.Contains(flag.Names(), name) {
			return flag, nil
		}
		names = append(names, flag.Names()...)
	}
	hint := suggestion(name, "--", names)
	if hint == "" && command.Name == "batch" {
		hint = "; put the command's own options after --"
	}
	return nil, fmt.Errorf("%s has no flag --%s%s", command.Name, name, hint)
}

func suggestion(word, prefix string, candidates []string) string {
	if nearest := fault.Nearest(word, candidates); nearest != "" {
		return "; did you mean " + prefix + nearest + "?"
	}
	return ""
}

// operand returns a command's one argument, which its help calls name.
func operand(c *cli.Context, name string) (string, error) {
	if c.NArg() > 1 {
		return "", misuse(c, "%s takes one %s, but was given %q", c.Command.Name, name, c.Args().Slice())
	}
	if c.Args().First() == "" {
		return "", misuse(c, "%s needs a %s", c.Command.Name, name)
	}
	return c.Args().First(), nil
}
