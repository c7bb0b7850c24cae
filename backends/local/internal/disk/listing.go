package disk

import (
	"context"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"github.com/versity/versitygw/backend/posix"
	"github.com/versity/versitygw/s3response"
)

// page is one answer of ListObjectVersions in the making.
type page struct {
	result                        s3response.ListVersionsResult
	prefix, delimiter, afterKey   string
	afterID                       string
	room                          int32
	lastKey, lastID, lastCombined string
}

// ListObjectVersions pages as S3 does. versitygw's own isn't in the order of the
// keys, repeats null versions, and ends early once its marker's version is deleted.
func (d *Disk) ListObjectVersions(ctx context.Context, input *s3.ListObjectVersionsInput) (none s3response.ListVersionsResult, _ error) {
	bucket := *input.Bucket
	if err := d.checkBucket(bucket); err != nil {
		return none, err
	}
	p := &page{
		prefix: aws.ToString(input.Prefix), delimiter: aws.ToString(input.Delimiter), room: aws.ToInt32(input.MaxKeys),
		afterKey: aws.ToString(input.KeyMarker), afterID: aws.ToString(input.VersionIdMarker),
	}
	p.result = s3response.ListVersionsResult{
		Name: &bucket, Prefix: &p.prefix, Delimiter: &p.delimiter, KeyMarker: &p.afterKey, VersionIdMarker: &p.afterID,
		MaxKeys: input.MaxKeys, IsTruncated: new(false),
	}
	if p.room == 0 {
		return p.result, nil
	}
	for key, err := range p.keys(filepath.Join(d.buckets, bucket), "") {
		if err == nil {
			err = ctx.Err()
		}
		if err != nil {
			return none, err
		}
		unlock := d.locks.read(bucket, key)
		history, err := d.history(bucket, key)
		unlock()
		if err != nil {
			return none, err
		}
		if !p.add(key, history) {
			p.result.IsTruncated, p.result.NextKeyMarker, p.result.NextVersionIdMarker = new(true), &p.lastKey, &p.lastID
			break
		}
	}
	return p.result, nil
}

// keys gives, in order, the files and folders under a folder's key that may belong on the page.
func (p *page) keys(root, folder string) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		children, err := p.children(root, folder)
		if err != nil {
			yield("", err)
			return
		}
		for _, key := range children {
			if p.wants(key) && !yield(key, nil) {
				return
			}
			if !strings.HasSuffix(key, "/") || p.isCombined(key) {
				continue
			}
			for inner, err := range p.keys(root, key) {
				if !yield(inner, err) {
					return
				}
				if p.isCombined(key) {
					break
				}
			}
		}
	}
}

func (p *page) children(root, folder string) ([]string, error) {
	dir, err := os.Open(filepath.Join(root, folder))
	if isAbsent(err) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	entries, err := dir.ReadDir(-1)
	if err != nil && !isAbsent(err) {
		return nil, err
	}
	var keys []string
	for _, entry := range entries {
		key := folder + entry.Name()
		if entry.IsDir() {
			key += "/"
		}
		if entry.Name() != posix.MetaTmpDir && (p.wants(key) || entry.IsDir() && p.leadsThrough(key)) {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return keys, nil
}

func (p *page) wants(key string) bool { return strings.HasPrefix(key, p.prefix) && key >= p.afterKey }

// leadsThrough reports whether a folder that isn't wanted itself may hold keys that are.
func (p *page) leadsThrough(folder string) bool {
	return (strings.HasPrefix(folder, p.prefix) || strings.HasPrefix(p.prefix, folder)) &&
		(folder >= p.afterKey || strings.HasPrefix(p.afterKey, folder))
}

// isCombined reports whether the last common prefix stands for this key.
func (p *page) isCombined(key string) bool {
	return p.lastCombined != "" && strings.HasPrefix(key, p.lastCombined)
}

// add is false if something is left that the page has no room for.
func (p *page) add(key string, history []*version) bool {
	if len(history) == 0 || p.isCombined(key) {
		return true
	}
	if name, _, cut := strings.Cut(key[len(p.prefix):], p.delimiter); cut && p.delimiter != "" {
		common := p.prefix + name + p.delimiter
		if p.lastCombined = common; common <= p.afterKey {
			return true
		}
		if !p.take(common, "") {
			return false
		}
		p.result.CommonPrefixes = append(p.result.CommonPrefixes, types.CommonPrefix{Prefix: &common})
		return true
	}
	for _, v := range p.unseen(key, history) {
		if !p.take(key, v.id) {
			return false
		}
		latest := v == history[0]
		if v.marker {
			p.result.DeleteMarkers = append(p.result.DeleteMarkers,
				types.DeleteMarkerEntry{Key: &key, VersionId: &v.id, IsLatest: &latest, LastModified: new(v.modified.UTC())})
			continue
		}
		p.result.Versions = append(p.result.Versions, s3response.ObjectVersion{
			Key: &key, VersionId: &v.id, IsLatest: &latest, LastModified: new(v.modified.UTC()),
			ETag: &v.etag, Size: &v.size, StorageClass: types.ObjectVersionStorageClassStandard,
		})
	}
	return true
}

func (p *page) take(key, id string) bool {
	if p.room == 0 {
		return false
	}
	p.room, p.lastKey, p.lastID = p.room-1, key, id
	return true
}

// unseen leaves out the versions of earlier pages.
func (p *page) unseen(key string, history []*version) []*version {
	if key != p.afterKey {
		return history
	}
	if p.afterID == "" {
		return nil
	}
	if place := slices.IndexFunc(history, func(v *version) bool { return v.id == p.afterID }); place >= 0 {
		return history[place+1:]
	}
	// The marker's version is gone. A null version has no place among IDs, and is repeated rather than missed.
	return slices.DeleteFunc(slices.Clone(history), func(v *version) bool { return v.id != nullVersion && v.id > p.afterID })
}
