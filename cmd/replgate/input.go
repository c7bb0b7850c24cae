package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"replgate/internal/configfile"
	"replgate/internal/convert"
)

const (
	standardInput = "-"
	fileHelp      = `FILE may be XML, JSON, YAML, Terraform or CloudFormation, and - is standard input.
FILE#NAME picks one resource of several.`
)

// readInput gives the name and the content of FILE, FILE#RESOURCE or -.
func readInput(command *cobra.Command, operand string) (name string, data []byte, err error) {
	path := operand
	if !exists(path) {
		path, _ = configfile.SplitName(operand)
	}
	name, from := "stdin", command.InOrStdin()
	if path != standardInput {
		name = printable(path)
		file, err := os.Open(path)
		if err != nil {
			return "", nil, inputError(name, err)
		}
		defer file.Close()
		from = file
	}
	type content struct {
		data []byte
		err  error
	}
	// A read from a terminal or a pipe would outlast the first interrupt.
	done := make(chan content, 1)
	go func() {
		data, err := io.ReadAll(io.LimitReader(from, configfile.MaxSize+1))
		done <- content{data, err}
	}()
	select {
	case <-command.Context().Done():
		return "", nil, fmt.Errorf("interrupted while reading %s", name)
	case read := <-done:
		if read.err != nil {
			return "", nil, inputError(name, read.err)
		}
		return name + printable(operand[len(path):]), read.data, nil
	}
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func inputError(name string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return fmt.Errorf("%s: %w; name a readable file, or - for standard input", name, err)
}

func readFile(command *cobra.Command, operand, from string) (configfile.File, error) {
	name, data, err := readInput(command, operand)
	if err != nil {
		return configfile.File{}, err
	}
	file, err := convert.Read(name, data, from)
	return file, oneLineEach(err)
}

// oneLineEach keeps a fault that quotes its file from spilling onto further lines.
func oneLineEach(err error) error {
	problems, _ := errors.AsType[configfile.Problems](err)
	for i := range problems {
		problems[i].Message = printable(problems[i].Message)
	}
	return err
}

// operands demands the named arguments, and no others.
func operands(names ...string) cobra.PositionalArgs {
	return func(command *cobra.Command, args []string) error {
		if len(args) != len(names) {
			return fmt.Errorf("%s takes %s, and got %s", command.Name(), strings.Join(names, " and "), count(len(args), "argument", "arguments"))
		}
		return nil
	}
}

// choice is a flag's value that must be one of a list.
type choice[T ~string] struct {
	value   *T
	allowed []string
}

func (c choice[T]) String() string { return string(*c.value) }

func (choice[T]) Type() string { return "string" }

func (c choice[T]) Set(text string) error {
	text = strings.ToLower(text)
	if !slices.Contains(c.allowed, text) {
		return fmt.Errorf("use one of %s", strings.Join(c.allowed, ", "))
	}
	*c.value = T(text)
	return nil
}

// choiceFlag adds a flag that takes, lists and completes the allowed values.
func choiceFlag[T ~string](command *cobra.Command, value *T, name, usage string, allowed []string) {
	command.Flags().Var(choice[T]{value, allowed}, name, usage+": "+strings.Join(allowed, ", "))
	completeFlag(command, name, allowed...)
}

// completeFlag offers these values for a flag, rather than file names.
func completeFlag(command *cobra.Command, name string, values ...string) {
	cobra.CheckErr(command.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp)))
}

func fromFlag(command *cobra.Command, from *string) {
	choiceFlag(command, from, "from", "the file's `dialect`, where it can't be detected", configfile.Names())
}
