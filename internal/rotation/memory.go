package rotation

import (
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"replgate/backends/keyring"
)

const (
	memoryFile = "key-digests.json"
	// pairRounds slows the guessing of a secret from its digest, but not a start.
	pairRounds = 4096
)

// memory lets a start tell that keys were rotated, and which targets hold the old ones. It has digests only.
type memory struct {
	Salt     string                    `json:"salt"`
	Backends map[string]*backendMemory `json:"backends"`
}

type backendMemory struct {
	// Accesses are the access keys that the backend has had.
	Accesses []string `json:"access_keys"`
	// Settled is the pair that all its targets last held. It is empty until they have, and while they change.
	Settled string `json:"settled,omitempty"`
	// Known says that its targets have been settled at some time.
	Known bool `json:"known,omitempty"`
}

// loadMemory gives an empty one with any error.
func loadMemory(folder string) (*memory, error) {
	var m memory
	text, err := os.ReadFile(filepath.Join(folder, memoryFile))
	if err == nil {
		err = json.Unmarshal(text, &m)
	}
	if err == nil && m.Backends != nil {
		return &m, nil
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	return &memory{Salt: rand.Text(), Backends: map[string]*backendMemory{}}, err
}

func (m *memory) save(folder string) error {
	text, err := json.Marshal(m)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return err
	}
	draft, err := os.CreateTemp(folder, memoryFile+".*")
	if err != nil {
		return err
	}
	_, err = draft.Write(text)
	if err = errors.Join(err, draft.Sync(), draft.Close()); err == nil {
		err = os.Rename(draft.Name(), filepath.Join(folder, memoryFile))
	}
	if err != nil {
		return errors.Join(err, os.Remove(draft.Name()))
	}
	return nil
}

func (m *memory) of(backend string) *backendMemory {
	if m.Backends[backend] == nil {
		m.Backends[backend] = &backendMemory{}
	}
	return m.Backends[backend]
}

func (m *memory) had(backend, access string) bool {
	return slices.Contains(m.of(backend).Accesses, m.accessDigest(access))
}

func (m *memory) note(backend, access string) {
	if !m.had(backend, access) {
		m.of(backend).Accesses = append(m.of(backend).Accesses, m.accessDigest(access))
	}
}

func (m *memory) accessDigest(access string) string {
	sum := sha256.Sum256([]byte(m.Salt + access))
	return hex.EncodeToString(sum[:])
}

func (m *memory) pairDigest(keys keyring.Keys) (string, error) {
	sum, err := pbkdf2.Key(sha256.New, keys.Secret, []byte(m.accessDigest(keys.Access)), pairRounds, sha256.Size)
	return hex.EncodeToString(sum), err
}
