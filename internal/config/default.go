package config

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/subosito/gotenv"
)

const (
	// DataFolder holds all that the default configuration keeps.
	DataFolder = "replgate-data"
	// DefaultName is that of its one backend.
	DefaultName = "local"
	// AccessKeyVariable sets the access key of its one user.
	AccessKeyVariable = envPrefix + "ACCESS_KEY"
	// SecretKeyVariable sets that user's secret key.
	SecretKeyVariable = envPrefix + "SECRET_KEY"

	keysFile    = DataFolder + "/keys.env"
	defaultText = `
domains: [gw.localhost]
backends: [{name: ` + DefaultName + `, type: local, path: ` + DataFolder + `/local}]
`
)

// Default is the configuration in the absence of a file: one local store, and no user yet.
func Default() (*Config, error) { return parse("the default configuration", []byte(defaultText)) }

// Keys are the default configuration's user.
type Keys struct {
	User
	// File holds them as a shell's assignments. It is empty if they are the environment's.
	File string
	// New says that they were made just now.
	New bool
}

// DefaultKeys takes the keys from the environment, or else from their file, which it makes the first time.
func DefaultKeys() (Keys, error) {
	if os.Getenv(AccessKeyVariable)+os.Getenv(SecretKeyVariable) != "" {
		user, err := userIn("the environment", os.Getenv)
		return Keys{User: user}, err
	}
	keys := Keys{File: keysFile}
	text, err := os.ReadFile(keysFile)
	if errors.Is(err, fs.ErrNotExist) {
		// Another start may have been quicker.
		if err = makeKeys(); err == nil || errors.Is(err, fs.ErrExist) {
			keys.New = err == nil
			text, err = os.ReadFile(keysFile)
		}
	}
	if err != nil {
		return Keys{}, fmt.Errorf("keeping the keys: %w; start in a folder that this user can write", err)
	}
	// The parser's error would quote the line, and so a secret.
	values, err := gotenv.StrictParse(bytes.NewReader(text))
	if err != nil {
		return Keys{}, fmt.Errorf("%s isn't lines of NAME=VALUE; correct it, or delete it to get new keys", keysFile)
	}
	keys.User, err = userIn(keysFile, func(name string) string { return values[name] })
	return keys, err
}

func userIn(source string, value func(name string) string) (User, error) {
	user := User{AccessKey: value(AccessKeyVariable), SecretKey: Secret(value(SecretKeyVariable)), Access: ReadWrite}
	if user.AccessKey == "" || user.SecretKey == "" {
		return User{}, fmt.Errorf("%s needs both %s and %s; set the one that is missing", source, AccessKeyVariable, SecretKeyVariable)
	}
	r := newReport(source)
	(&Config{Users: []User{user}}).checkUsers(r)
	if err := r.err(); err != nil {
		names := strings.NewReplacer("users[0].access_key", AccessKeyVariable, "users[0].secret_key", SecretKeyVariable)
		return User{}, errors.New(names.Replace(err.Error()))
	}
	return user, nil
}

// makeKeys links a finished file into place, so it is never half-written and never replaces another.
func makeKeys() error {
	if err := os.MkdirAll(DataFolder, 0o700); err != nil {
		return err
	}
	draft, err := os.CreateTemp(filepath.Dir(keysFile), ".keys-") // with mode 0600
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	_, err = fmt.Fprintf(draft, "%s=%s\n%s=%s\n", AccessKeyVariable, rand.Text()[:20], SecretKeyVariable, (rand.Text() + rand.Text())[:40])
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	return os.Link(draft.Name(), keysFile)
}
