/* The board has more. `.ci/targets` holds each program to its own limits. */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 1024K
  RAM : ORIGIN = 0x20000000, LENGTH = 512K
}
