package pgtest

import (
	"debug/elf"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
)

// findPrograms gives the folder of initdb and postgres. If the server's account
// can't reach them where they are, they are copied under scratch.
func findPrograms(scratch string) (string, error) {
	initdb, err := exec.LookPath("initdb")
	if err != nil {
		// Debian keeps them off the PATH.
		installed, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
		if len(installed) == 0 {
			return "", errors.New("initdb is not on the PATH; run the tests with `make test`, which installs PostgreSQL")
		}
		initdb = installed[len(installed)-1]
	}
	if initdb, err = filepath.EvalSymlinks(initdb); err != nil {
		return "", err
	}
	if reachable(initdb) {
		return filepath.Dir(initdb), nil
	}
	moved := relocation{from: filepath.Dir(filepath.Dir(initdb)), to: filepath.Join(scratch, "programs")}
	return filepath.Join(moved.to, "bin"), moved.copyServer()
}

// relocation copies from a conda environment, whose programs find their files by relative paths.
type relocation struct{ from, to string }

func (r relocation) copyServer() error {
	for _, program := range []string{"bin/initdb", "bin/postgres", "lib/plpgsql.so", "lib/dict_snowball.so"} {
		if err := r.copyWithLibraries(program); err != nil {
			return err
		}
	}
	for _, pattern := range []string{"*.bki", "*.sample", "*.sql", "*.txt", "timezonesets/*", "tsearch_data/*", "extension/plpgsql*"} {
		names, _ := fs.Glob(os.DirFS(r.from), "share/"+pattern)
		for _, name := range names {
			if err := r.copyFile(name); err != nil {
				return err
			}
		}
	}
	return filepath.WalkDir(r.to, func(path string, _ fs.DirEntry, err error) error { return errors.Join(err, handOver(path)) })
}

func (r relocation) copyWithLibraries(name string) error {
	if err := r.copyFile(name); err != nil {
		return err
	}
	program, err := elf.Open(filepath.Join(r.from, name))
	if err != nil {
		return err
	}
	defer func() { _ = program.Close() }()
	needed, err := program.ImportedLibraries()
	for _, library := range needed {
		// A library that the environment lacks is the system's.
		if exists(filepath.Join(r.from, "lib", library)) && !exists(filepath.Join(r.to, "lib", library)) {
			err = errors.Join(err, r.copyWithLibraries(filepath.Join("lib", library)))
		}
	}
	return err
}

func (r relocation) copyFile(name string) error {
	content, err := os.ReadFile(filepath.Join(r.from, name))
	if err != nil {
		return err
	}
	target := filepath.Join(r.to, name)
	return errors.Join(os.MkdirAll(filepath.Dir(target), 0o700), os.WriteFile(target, content, 0o700))
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
