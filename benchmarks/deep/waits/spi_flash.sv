// An SPI master that reads a flash's identity at a slow clock: after the power-up delay it sends a
// command of eight bits and shifts in 24 and a CRC. One identity, with a good CRC, is mishandled.
module spi_flash #(
    parameter DIVIDER = 125
) (
    input       clk,
    input       start,
    input       abort,
    input [7:0] command,
    input       miso
);
  reg [11:0] power_up = 0;
  reg [$clog2(DIVIDER)-1:0] divider = 0;
  reg busy = 0, sclk = 0, done = 0;
  reg [5:0] position = 0;
  reg [7:0] sent = 0, crc = 0;
  reg [23:0] identity = 0;

  always @(posedge clk) begin
    done <= 0;
    if (power_up != 3000) power_up <= power_up + 1;
    else if (!busy) {busy, sent, position, divider, sclk, crc} <= {start, command, (15 + $bits(divider))'(0)};
    else if (abort) busy <= 0;
    else if (divider != DIVIDER - 1) divider <= divider + 1;
    else begin
      divider <= 0;
      sclk <= !sclk;
      if (sclk) begin
        position <= position + 1;
        if (position >= 8) crc <= {crc[6:0], 1'b0} ^ (crc[7] != miso ? 8'h07 : 0);
        if (position >= 8 && position < 32) identity <= {identity[22:0], miso};
        if (position == 39) {busy, done} <= 2'b01;
      end
    end
  end

  always @* is_handled: assert (!(done && sent == 8'h9f && identity == 24'hef4018 && crc == 0));
endmodule
