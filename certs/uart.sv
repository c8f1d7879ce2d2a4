// A boot loader behind a UART: 115,200 baud from a 100 MHz clock, so 868 cycles a bit. The flash must
// stay locked unless the strap is set. But the four bytes "crr!", left in from bring-up, unlock it too.
module uart #(
    parameter DIVIDER = 868
) (
    input      clk,
    input      rx,
    output reg unlocked = 0
);
  localparam STRAP = 0;

  reg [1:0] synchronised = 2'b11;
  wire line = synchronised[1];

  // 0 while idle, 1 at the start bit, 2 to 9 in the data, 10 at the stop bit.
  reg [3:0] position = 0;
  reg [$clog2(DIVIDER)-1:0] remaining = 0;
  reg [7:0] data = 0;
  reg [31:0] command = 0;

  always @(posedge clk) begin
    synchronised <= {synchronised[0], rx};
    if (position == 0) begin
      remaining <= DIVIDER / 2;
      if (!line) position <= 1;
    end else if (remaining != 0) remaining <= remaining - 1;
    else begin
      remaining <= DIVIDER - 1;
      position  <= position + 1;
      if (position == 1) begin
        if (line) position <= 0;
      end else if (position == 10) begin
        position <= 0;
        // A framing error discards the command so far.
        command  <= line ? {command[23:0], data} : 0;
      end else data <= {line, data[7:1]};
    end
    if (STRAP || command == "crr!") unlocked <= 1;
  end

  always @* stays_locked: assert (STRAP || !unlocked);
endmodule
