package disk

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/versity/versitygw/backend"
	"github.com/versity/versitygw/s3api/middlewares"
	"github.com/versity/versitygw/s3response"
)

// change is a new version's hold on its key.
type change struct {
	disk        *Disk
	bucket, key string
	unlock      func()
	replaced    *version
}

func (c *change) begin() (err error) {
	if c.unlock != nil {
		return nil
	}
	c.unlock = c.disk.locks.write(c.bucket, c.key)
	if err = c.disk.checkRoom(c.bucket, c.key); err == nil {
		c.replaced, err = c.disk.latest(c.bucket, c.key)
	}
	return err
}

func (c *change) end() {
	if c.unlock != nil {
		c.disk.keepTime(c.bucket, c.key, c.replaced)
		c.unlock()
	}
}

// upload begins its change at the end of the body. So a slow client holds up
// nobody, and version IDs, which are drawn next, are in the order of the writes.
type upload struct {
	io.Reader
	change *change
}

func (u upload) Read(buffer []byte) (int, error) {
	n, err := u.Reader.Read(buffer)
	if errors.Is(err, io.EOF) {
		if refused := u.change.begin(); refused != nil {
			return n, refused
		}
	}
	return n, err
}

// checksummedUpload still tells versitygw of the checksum that trails the body.
type checksummedUpload struct {
	middlewares.ChecksumReader
	body upload
}

func (u checksummedUpload) Read(buffer []byte) (int, error) { return u.body.Read(buffer) }

func (c *change) after(body io.Reader) io.Reader {
	if checksummed, ok := body.(middlewares.ChecksumReader); ok {
		return checksummedUpload{ChecksumReader: checksummed, body: upload{Reader: body, change: c}}
	}
	return upload{Reader: body, change: c}
}

// PutObject makes the object and its tags appear together.
func (d *Disk) PutObject(ctx context.Context, input s3response.PutObjectInput) (none s3response.PutObjectOutput, _ error) {
	c := &change{disk: d, bucket: *input.Bucket, key: *input.Key}
	defer c.end()
	if strings.HasSuffix(c.key, "/") {
		if err := c.begin(); err != nil {
			return none, err
		}
		return d.Posix.PutObject(ctx, input)
	}
	if err := d.checkRoom(c.bucket, c.key); err != nil {
		return none, err
	}
	tags, err := backend.ParseObjectTags(aws.ToString(input.Tagging))
	if err != nil {
		return none, err
	}
	input.Tagging, input.Body = nil, c.after(input.Body)
	return d.PutObjectWithPostFunc(ctx, input, func(file *os.File) error {
		if err := c.begin(); err != nil || len(tags) == 0 {
			return err
		}
		encoded, err := json.Marshal(tags)
		if err != nil {
			return err
		}
		return d.attributes.StoreAttribute(file, c.bucket, c.key, tagsAttribute, encoded)
	})
}

// CreateMultipartUpload refuses a key before its parts are sent.
func (d *Disk) CreateMultipartUpload(ctx context.Context, input s3response.CreateMultipartUploadInput) (s3response.InitiateMultipartUploadResult, error) {
	if err := d.checkRoom(*input.Bucket, *input.Key); err != nil {
		return s3response.InitiateMultipartUploadResult{}, err
	}
	return d.Posix.CreateMultipartUpload(ctx, input)
}

// CompleteMultipartUpload holds the key while the parts are joined.
func (d *Disk) CompleteMultipartUpload(ctx context.Context, input *s3.CompleteMultipartUploadInput) (s3response.CompleteMultipartUploadResult, string, error) {
	c := &change{disk: d, bucket: *input.Bucket, key: *input.Key}
	defer c.end()
	if err := c.begin(); err != nil {
		return s3response.CompleteMultipartUploadResult{}, "", err
	}
	return d.Posix.CompleteMultipartUpload(ctx, input)
}

// amending changes an attribute of a version that is there.
func (d *Disk) amending(bucket, key, id string, call func(id string) error) error {
	defer d.locks.write(bucket, key)()
	id, err := d.find(bucket, key, id)
	if err != nil {
		return err
	}
	return call(id)
}

// PutObjectTagging reaches no other key's file, and no version that replaces the one meant.
func (d *Disk) PutObjectTagging(ctx context.Context, bucket, key, id string, tags map[string]string) error {
	return d.amending(bucket, key, id, func(id string) error { return d.Posix.PutObjectTagging(ctx, bucket, key, id, tags) })
}

// DeleteObjectTagging is guarded as PutObjectTagging is.
func (d *Disk) DeleteObjectTagging(ctx context.Context, bucket, key, id string) error {
	return d.amending(bucket, key, id, func(id string) error { return d.Posix.DeleteObjectTagging(ctx, bucket, key, id) })
}

// PutObjectRetention is guarded as PutObjectTagging is.
func (d *Disk) PutObjectRetention(ctx context.Context, bucket, key, id string, retention []byte) error {
	return d.amending(bucket, key, id, func(id string) error { return d.Posix.PutObjectRetention(ctx, bucket, key, id, retention) })
}

// PutObjectLegalHold is guarded as PutObjectTagging is.
func (d *Disk) PutObjectLegalHold(ctx context.Context, bucket, key, id string, on bool) error {
	return d.amending(bucket, key, id, func(id string) error { return d.Posix.PutObjectLegalHold(ctx, bucket, key, id, on) })
}
