package main

import (
	"fmt"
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

func onUsageError(c *cli.Context, err error, _ bool) error { return misuse(c, "%v", err) }

// arrange moves a command's flags ahead of its arguments, where package cli
// needs them, and refuses unknown commands and flags.
func arrange(app *cli.App, args []string) ([]string, error) {
	if len(args) < 2 {
		return args, nil
	}
	if args[1] == "help" || args[1] == "h" || args[1] == "-h" || args[1] == "--help" {
		if len(args) == 2 {
			return args, nil
		}
		args = []string{args[0], args[2], "--help"}
	} else if strings.HasPrefix(args[1], "-") {
		return args, nil
	}
	command := app.Command(args[1])
	if command == nil {
		var names []string
		for _, c := range app.VisibleCommands() {
			names = append(names, c.Name)
		}
		return nil, usageError{app.Name, fmt.Sprintf("unknown command %q%s", args[1], suggestion(args[1], "", names))}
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
		if flags = append(flags, word); err == nil && valued && !joined {
			if rest = rest[1:]; len(rest) > 0 && !strings.HasPrefix(rest[0], "--") {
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
	var names []string
	for _, flag := range command.Flags {
		if slices.Contains(flag.Names(), name) {
			return flag.(cli.DocGenerationFlag).TakesValue(), nil
		}
		names = append(names, flag.Names()...)
	}
	hint := suggestion(name, "--", names)
	if hint == "" && command.Name == "batch" {
		hint = "; put the command's own options after --"
	}
	return false, fmt.Errorf("%s has no flag --%s%s", command.Name, name, hint)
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
