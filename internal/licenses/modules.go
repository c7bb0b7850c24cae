package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var (
	targets = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64"}

	licenceName = regexp.MustCompile(`(?i)licen[cs]e|^copying`)
	noticeName  = regexp.MustCompile(`(?i)^(notice|patents|copyright|third.party)`)
	programName = regexp.MustCompile(`\.(go|sh|py|ya?ml|json)$`)
)

// module is a dependency of which some package is linked.
type module struct {
	path, version string
	files         []legalFile
}

func (m module) String() string { return m.path + " " + m.version }

// legalFile is a licence, or a notice that has to go with one.
type legalFile struct {
	// name is relative to the module, with slashes.
	name, text string
	isLicence  bool
}

type listedPackage struct {
	Dir    string
	Module *listedModule
}

type listedModule struct {
	Path, Version, Dir string
	Main               bool
}

// linkedModules gives the program's dependencies on all targets together, by path.
func linkedModules(ctx context.Context, folder, program string) ([]module, error) {
	// A licence holds for the folders below it, so those between a package and its module count too.
	folders := map[listedModule]map[string]bool{}
	for _, target := range targets {
		packages, err := listPackages(ctx, folder, program, target)
		if err != nil {
			return nil, err
		}
		for _, p := range packages {
			if p.Module == nil || p.Module.Main {
				continue
			}
			if folders[*p.Module] == nil {
				folders[*p.Module] = map[string]bool{}
			}
			for dir := p.Dir; strings.HasPrefix(dir, p.Module.Dir); dir = filepath.Dir(dir) {
				folders[*p.Module][dir] = true
			}
		}
	}
	var modules []module
	for listed, dirs := range folders {
		files, err := readLegalFiles(listed.Dir, slices.Sorted(maps.Keys(dirs)))
		if err != nil {
			return nil, err
		}
		modules = append(modules, module{path: listed.Path, version: listed.Version, files: files})
	}
	slices.SortFunc(modules, func(a, b module) int { return cmp.Compare(a.path, b.path) })
	return modules, nil
}

func listPackages(ctx context.Context, folder, program, target string) ([]listedPackage, error) {
	system, processor, _ := strings.Cut(target, "/")
	output, err := goCommand(ctx, folder, []string{"GOOS=" + system, "GOARCH=" + processor, "CGO_ENABLED=0"},
		"list", "-mod=readonly", "-buildvcs=false", "-deps", "-json=Dir,Module", program)
	if err != nil {
		return nil, err
	}
	var packages []listedPackage
	for decoder := json.NewDecoder(bytes.NewReader(output)); decoder.More(); {
		var p listedPackage
		if err := decoder.Decode(&p); err != nil {
			return nil, fmt.Errorf("reading go list's output: %w", err)
		}
		packages = append(packages, p)
	}
	return packages, nil
}

// goRuntime is Go's runtime and standard library, which are in every binary.
func goRuntime(ctx context.Context, folder string) (module, error) {
	output, err := goCommand(ctx, folder, nil, "env", "GOROOT", "GOVERSION")
	if err != nil {
		return module{}, err
	}
	root, version, _ := strings.Cut(strings.TrimSpace(string(output)), "\n")
	// Some distributions move the licence away. The golang.org/x modules bring the same text.
	files, err := readLegalFiles(root, []string{root})
	return module{path: "Go's runtime and standard library", version: version, files: files}, err
}

func goCommand(ctx context.Context, folder string, environment []string, args ...string) ([]byte, error) {
	var complaint bytes.Buffer
	command := exec.CommandContext(ctx, "go", args...)
	command.Dir, command.Env, command.Stderr = folder, append(os.Environ(), environment...), &complaint
	output, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("go %s: %w\n%s", args[0], err, &complaint)
	}
	return output, nil
}

func readLegalFiles(root string, dirs []string) ([]legalFile, error) {
	var files []legalFile
	for _, dir := range dirs {
		entries, err := os.ReadDir(dir)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			isLicence := licenceName.MatchString(entry.Name())
			if entry.IsDir() || programName.MatchString(entry.Name()) || !isLicence && !noticeName.MatchString(entry.Name()) {
				continue
			}
			path := filepath.Join(dir, entry.Name())
			text, err := os.ReadFile(path)
			if err != nil {
				return nil, err
			}
			name := filepath.ToSlash(strings.TrimPrefix(path, root+string(filepath.Separator)))
			files = append(files, legalFile{name: name, text: string(text), isLicence: isLicence})
		}
	}
	return files, nil
}
