package pgtest

import (
	"bytes"
	"debug/elf"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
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

// relocation copies the server out of a conda environment.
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
	if filepath.Dir(name) == "bin" {
		content = r.rewritePaths(content)
	}
	target := filepath.Join(r.to, name)
	return errors.Join(os.MkdirAll(filepath.Dir(target), 0o700), os.WriteFile(target, content, 0o700))
}

// rewritePaths does to a program what conda did on installing it: each string that
// names the environment is followed by zeros, which leave room for another name.
func (r relocation) rewritePaths(program []byte) []byte {
	padded := regexp.MustCompile(regexp.QuoteMeta(r.from) + `[^\x00]*\x00+`)
	return padded.ReplaceAllFunc(program, func(old []byte) []byte {
		rewritten := make([]byte, len(old))
		copy(rewritten[:len(old)-1], bytes.ReplaceAll(old, []byte(r.from), []byte(r.to)))
		return rewritten
	})
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
